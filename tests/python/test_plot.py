"""Each figure draws the model's own numbers, under the user's names."""

import io

import cftime
import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import catte
from catte import plot

matplotlib.use("agg")
AT = {"depth": 50, "station": "north"}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def model(station_table, tiny_fit):
    return tiny_fit(station_table[["depth", "station"]], station_table["day"], station_table["temp"], rank=2)


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def render(ax):
    ax.figure.savefig(io.BytesIO(), dpi=30)


def test_series(model, station_table, ax):
    assert plot.series(model, AT, station_table, level=0.8, ax=ax) is ax
    times, mean = lines(ax)["mean"].get_data()
    expected = model.predict_dist(pd.DataFrame([AT] * len(times)), times)
    np.testing.assert_array_equal(mean, expected.mean)
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == set(np.ravel(expected.interval(0.8)))
    here = station_table.query("depth == 50 and station == 'north'")
    assert len(here) > 0
    np.testing.assert_array_equal(lines(ax)["observed"].get_xdata(), here["day"])
    np.testing.assert_array_equal(lines(ax)["observed"].get_ydata(), here["temp"])
    assert lines(ax)["end of training"].get_xdata()[0] == station_table["day"].max()
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_title()) == ("day", "temp", "depth = 50, station = north")
    assert not pyplot.get_fignums()


def test_a_point_may_be_a_list_or_a_row_of_a_table(model, station_table):
    row = station_table.iloc[0]
    curves = [lines(plot.series(model, at))["mean"].get_ydata() for at in (row, [row["depth"], row["station"]])]
    np.testing.assert_array_equal(*curves)


def test_observations_near_the_point(tiny_model, rows):
    X, _, y = rows
    with pytest.warns(catte.CatteWarning, match="within="):
        plot.series(tiny_model, [0.51, 0.51], rows)
    drawn = lines(plot.series(tiny_model, [0.51, 0.51], rows, within=0.1))["observed"].get_ydata()
    np.testing.assert_array_equal(drawn, y[(np.abs(X - 0.51) <= 0.1).all(1)])


def test_observations_across_the_seam(tiny_fit, rows):
    X, t, y = 360 * rows[0][:, 0], *rows[1:]
    model = tiny_fit(X, t, y, periodic={0: 360})
    np.testing.assert_array_equal(lines(plot.series(model, -90, (X, t, y)))["observed"].get_ydata(), y[X == 270])


TIMES = {
    "day (Asia/Tokyo)": lambda days: pd.Timestamp("2024-03-01", tz="Asia/Tokyo") + pd.to_timedelta(days, "D"),
    "day (days)": lambda days: pd.to_timedelta(days, "D"),
    "day (year, 360_day calendar)": lambda days: cftime.num2date(30 * days, "days since 2000-01-01", "360_day"),
}


@pytest.mark.parametrize("title", TIMES)
def test_other_kinds_of_time(tiny_fit, rows, title):
    X, t, y = rows[0], pd.Series(TIMES[title](16 * rows[1]), name="day"), rows[2]
    model = tiny_fit(X, t, y)
    for ax in (plot.series(model, X[0], (X, t, y)), plot.map(model, "time", 0, {1: 0.5})[0]):
        assert ax.get_xlabel() == title
        render(ax)


def test_names_are_not_formulas(tiny_fit, rows):
    model = tiny_fit({"$a_$": rows[0][:, 0]}, rows[1], pd.Series(rows[2], name="$^$"))
    ax = plot.series(model, 0.5)
    render(ax)
    assert ax.get_ylabel() == r"\$^\$"


def test_map(tiny_model):
    across, up = np.linspace(0, 1, 4), np.linspace(0, 1, 3)
    panels = plot.map(tiny_model, "x1", "x0", {"x1": across, "x0": up}, t=0.25)
    expected = tiny_model.predict_dist([(a, b) for a in up for b in across], 0.25, noise=False)
    for panel, values in zip(panels, (expected.mean, expected.std), strict=True):
        np.testing.assert_array_equal(panel.collections[0].get_array().reshape(3, 4), values.reshape(3, 4))
        assert (panel.get_xlabel(), panel.get_ylabel()) == ("x1", "x0")
    assert panels[0].get_title() == "time = 0.25"


def test_map_of_labels_over_time(model):
    given = Figure().subplots(1, 2)
    left, right = plot.map(model, "day", "station", {"depth": 20}, ax=given)
    assert [left, right] == list(given)
    assert tuple(label.get_text() for label in left.get_yticklabels()) == model.axes[1].labels
    render(left)


def test_trajectories(model):
    ax = plot.trajectories(model, "station", 1, index=["south", "north"])
    assert list(lines(ax)) == ["station = south", "station = north"]
    times, curve = lines(ax)["station = north"].get_data()
    np.testing.assert_array_equal(curve, model.factors("station", ["north"], times)[0, :, 1])


def test_factors(model):
    ax = plot.factors(model, "depth", t="2024-03-05")
    depths, curve = lines(ax)["component 1"].get_data()
    np.testing.assert_array_equal(curve, model.factors("depth", depths, ["2024-03-05"])[:, 0, 1])
    assert ax.get_title() == "day = 2024-03-05"


def test_power(model):
    for quantity, expected in (("power", model.power), ("variance", 1 / model.precision)):
        np.testing.assert_allclose([bar.get_height() for bar in plot.power(model, quantity).patches], expected)


@pytest.mark.parametrize("quantity", ["power", "precision"])
def test_rank_learning(station_model, quantity):
    curves = [line.get_ydata() for line in plot.rank_learning(station_model, quantity).lines]
    np.testing.assert_array_equal(np.transpose(curves), getattr(station_model.history, quantity))


def test_errors(model):
    steps, curve = lines(plot.errors(model))["training rows"].get_data()
    np.testing.assert_array_equal(curve, model.history.train_error[steps - 1])


def test_calibration_counts_the_rows_inside(tiny_model, rows):
    X, t, _ = rows
    y = tiny_model.predict_dist(X, t).quantile(0.81)  # inside from the level 62%
    y[0] = np.nan
    levels, shares = lines(plot.calibration(tiny_model, X, t, y))["calibrated, 299 rows"].get_data()
    np.testing.assert_array_equal(shares, 100 * (levels > 62))


def test_a_constant_field_at_one_time(tiny_fit, rows):
    model = tiny_fit(rows[0], 3.0, np.full(300, 7.0))
    np.testing.assert_allclose(lines(plot.series(model, [0.5, 0.5]))["mean"].get_ydata(), [7], atol=1e-3)
    for ax in (plot.map(model)[0], plot.factors(model, 0), plot.power(model), plot.rank_learning(model)):
        render(ax)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: plot.series(model, {"depth": 1}), "no value for 'station'"),
        (lambda model: plot.series(model, [1]), "one for each of depth, station"),
        (lambda model: plot.series(model, [1, "west"]), "never seen"),
        (lambda model: plot.series(model, [[1, 2], "north"]), "give one"),
        (lambda model: plot.series(model, AT, pd.DataFrame([AT])), "no column 'day'"),
        (lambda model: plot.series(model, AT, level=95), "between 0 and 1"),
        (lambda model: plot.map(model, "depth", 0), "two different"),
        (lambda model: plot.map(model, "time", "depth"), "no value for 'station'"),
        (lambda model: plot.trajectories(model, "depth", 2), "rank 2"),
        (lambda model: plot.power(model, "size"), "quantity"),
        (lambda model: plot.calibration(model, AT, "2024-03-02", [1, 2]), "y has 2"),
    ],
)
def test_bad_arguments_open_no_figure(model, call, message):
    with pytest.raises(ValueError, match=message):
        call(model)
    assert not pyplot.get_fignums()


def test_a_name_may_start_with_an_underscore(tiny_fit, rows):
    model = tiny_fit({"_site": np.where(rows[0][:, 0] > 0.5, "a", "b")}, *rows[1:])
    ax = plot.trajectories(model, "_site")
    for legend in (ax.get_legend(), ax.legend()):
        assert [text.get_text().strip() for text in legend.get_texts()] == ["_site = a", "_site = b"]


def test_control_characters_in_names_are_spelled_out(tiny_fit, rows):
    model = tiny_fit({"lat\x1b[2J": rows[0][:, 0]}, *rows[1:])
    assert plot.factors(model, 0).get_xlabel() == r"lat\x1b[2J"
