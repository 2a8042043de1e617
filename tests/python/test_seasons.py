"""Periods of the time, found or given, through every way to fit."""

import datetime as dt

import cftime
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import catte
from catte.__main__ import main

FAST = {"effort": "fast", "threads": 1}
DAY, HOUR = dt.timedelta(days=1), dt.timedelta(hours=1)


def small(steps=150):
    return {**FAST, "options": catte.Options(steps=steps, width=16, max_rank=4, local=False)}


def rmse(errors):
    return np.sqrt(np.mean(np.square(np.asarray(errors))))


def noisy(values, std=0.1):
    return values + np.random.default_rng(0).normal(0, std, np.shape(values))


@pytest.fixture(scope="module")
def spring():
    """Hours on both sides of a change to summer time, and a cycle that keeps to the local clock."""
    times = pd.date_range("2024-03-21", "2024-04-10", freq="h", tz="Europe/Oslo")
    return times, 10 + 3 * np.sin(2 * np.pi * times.hour.to_numpy() / 12) + 3 * np.cos(
        2 * np.pi * times.hour.to_numpy() / 24
    )


@pytest.fixture(scope="module")
def hourly():
    hours = np.arange(240)
    y = noisy(np.sin(2 * np.pi * hours / 24))
    return pd.DataFrame({"x": hours % 2, "time": pd.Timestamp("2024-01-01") + hours * HOUR, "hour": hours, "y": y})


def test_forty_years_of_a_yearly_cycle():
    days = np.arange(0, 40 * 365, 5)
    truth, dates = 10 + 8 * np.sin(2 * np.pi * days / 365.25), np.datetime64("1980-01-01") + days
    model = catte.fit(0 * days, dates, noisy(truth, 1), **FAST)
    assert model.seasons == (365.2425 * DAY,)
    assert rmse(model.predict(0 * days, dates) - truth) <= 1


def test_a_cycle_of_plain_numbers_is_found():
    h = np.arange(2880)
    truth = 10 + 3 * np.sin(2 * np.pi * h / 24)
    model = catte.fit(0 * h, h, noisy(truth, 0.3), **FAST)
    assert model.seasons == (24,) and type(model.seasons[0]) is float
    assert rmse(model.predict(0 * h, h) - truth) <= 0.3


def test_a_day_follows_the_local_clock(spring):
    times, truth = spring
    x, seen = np.zeros(len(times)), times < "2024-03-31"
    # Only the last day is seen in summer time, so the shift cannot be learned from the rows.
    seen |= times >= "2024-04-09"
    model = catte.from_bytes(catte.fit(x[seen], times[seen], noisy(truth)[seen], **small()).to_bytes())
    assert DAY in model.seasons
    assert rmse(model.predict(x, times)[~seen] - truth[~seen]) < 0.2
    assert np.array_equal(model.predict(x, times), model.predict(x, times.tz_convert("UTC")))


@pytest.mark.parametrize("chunked", [False, True])
def test_fill_follows_the_local_clock(spring, chunked):
    times, truth = spring
    gaps = (times >= "2024-03-29") & (times < "2024-04-03")
    array = xr.DataArray(np.where(gaps, np.nan, noisy(truth)), {"time": times}, "time")
    filled = catte.fill(array.chunk(time=200) if chunked else array, **small())
    assert rmse((filled.values - truth)[gaps]) < 0.2


def test_a_daily_cycle_alone_has_no_week(spring):
    times, truth = spring
    assert catte.fit(np.zeros(len(times)), times, noisy(truth), **small(5)).seasons == (DAY,)


def test_the_year_of_a_360_day_calendar():
    days = np.arange(0, 6 * 360, 5)
    dates, truth = cftime.num2date(days, "days since 2000-01-01", "360_day"), 8 * np.sin(2 * np.pi * days / 360)
    model = catte.fit(0 * days, dates, noisy(truth), **small())
    assert model.seasons == (360 * DAY,)
    gaps = days // 360 == 3
    filled = catte.fill(xr.DataArray(np.where(gaps, np.nan, noisy(truth)), {"time": dates}, "time"), **small())
    assert rmse((filled.values - truth)[gaps]) < 0.3


@pytest.mark.parametrize(
    ("given", "expected", "shown"),
    [
        ("auto", (DAY,), "1 day"),
        ((), (), "none"),
        (np.timedelta64(90, "m"), (1.5 * HOUR,), "1.5 hours"),
        ([pd.Timedelta("7D"), 12.42 * HOUR], (12.42 * HOUR, 7 * DAY), "12.42 hours, 7 days"),
        (np.array([1, 2], "m8[D]"), (DAY, 2 * DAY), "1 day, 2 days"),
    ],
)
def test_periods_come_back_as_timedeltas(hourly, given, expected, shown):
    model = catte.fit(hourly[["x"]], hourly["time"], hourly["y"], seasons=given, **small(5))
    assert model.seasons == expected
    assert f"seasons {shown}" in [" ".join(line.split()) for line in model.summary().splitlines()]
    assert (shown in repr(model)) == (shown in model._repr_html_()) == bool(expected)


def test_durations_and_very_short_periods(hourly):
    model = catte.fit(hourly["x"], hourly["hour"] * HOUR, hourly["y"], **small(5))
    assert model.seasons == (DAY,)
    model = catte.fit(hourly["x"], hourly["hour"].to_numpy().astype("m8[ns]"), hourly["y"], **small(5))
    assert model.seasons == (np.timedelta64(24, "ns"),)


@pytest.mark.parametrize(
    ("time", "given", "error", "words"),
    [
        ("time", [24], TypeError, "t holds dates.*as a timedelta"),
        ("hour", [DAY], TypeError, "t holds numbers.*as a number"),
        ("time", "daily", ValueError, '"auto", \\(\\) for none, or periods'),
        ("time", None, ValueError, '"auto", \\(\\) for none, or periods'),
        ("time", ["1d"], TypeError, "as a timedelta"),
        ("time", [np.datetime64("2024")], TypeError, "as a timedelta"),
        ("time", [-DAY], ValueError, "positive"),
        ("hour", [np.nan], ValueError, "positive"),
        ("hour", [2, 2.0], ValueError, "twice"),
        ("hour", [2, 3, 5, 7], ValueError, "3 at most"),
    ],
)
def test_bad_periods_are_refused(hourly, time, given, error, words):
    with pytest.raises(error, match=f"seasons.*{words}"):
        catte.fit(hourly["x"], hourly[time], hourly["y"], seasons=given)


def test_the_factors_include_the_seasons(hourly):
    model = catte.fit(hourly["x"], hourly["hour"], hourly["y"], seasons=24, **small(40))
    by_hand = model.offset + model.scale * model.factors(0, [1], [5, 17.5]).sum(-1)[0]
    np.testing.assert_allclose(by_hand, model.predict([1, 1], [5, 17.5]), atol=1e-4)


def test_a_warm_start_keeps_the_seasons(hourly):
    rows = hourly["x"], hourly["time"], hourly["y"]
    earlier = catte.fit(*rows, seasons=pd.Timedelta(hours=24, nanoseconds=333), **small(5))
    for given in ("auto", earlier.seasons):
        assert catte.fit(*rows, seasons=given, warm_start=earlier, **small(5)).seasons == earlier.seasons
    with pytest.raises(ValueError, match="seasons differs"):
        catte.fit(*rows, seasons=(), warm_start=earlier, **small(5))


@pytest.mark.parametrize("chunked", [False, True])
def test_fill_takes_timedeltas(hourly, chunked):
    gaps = (hourly["hour"] // 48 == 2).to_numpy()
    array = xr.DataArray(hourly["y"].mask(gaps).to_numpy(), {"time": hourly["time"].to_numpy()}, "time")
    array = array.chunk(time=100) if chunked else array
    errors = [rmse((catte.fill(array, seasons=given, **small()).values - hourly["y"])[gaps]) for given in (DAY, ())]
    assert errors[0] < 0.2 < errors[1]
    with pytest.raises(TypeError, match="t holds dates"):
        catte.fill(array, seasons=24, **small())


def test_the_regressor_takes_seasons(hourly):
    regressor = catte.CatteRegressor("time", seasons=[2 * DAY], **small(5)).fit(hourly[["time", "x"]], hourly["y"])
    assert regressor.model_.seasons == (2 * DAY,)


def test_dask_finds_and_takes_seasons(hourly):
    rows = [da.from_array(hourly[name].to_numpy(), 100) for name in ("x", "time", "y")]
    model = catte.dask.fit(*rows, **FAST, options=catte.Options(steps=5))
    assert model.seasons == (DAY,) and model.held_out.by_gap
    assert catte.dask.fit(*rows, seasons=2 * DAY, **small(5)).seasons == (2 * DAY,)


def test_dask_judges_seasons_before_it_reads_rows():
    with pytest.raises(ValueError, match="seasons is 'daily'"):
        catte.dask.fit(None, None, None, seasons="daily")


@pytest.fixture
def command(hourly, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hourly.to_csv("table.csv", index=False)
    flags = ["--effort", "fast", "--threads", "1", "--option", "local=false", "--option", "width=16", "-o", "out"]
    return lambda line, steps=5: main([*line.split(), *flags, "--option", f"steps={steps}"])


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--time time", (DAY,)),
        ("--time time --seasons auto", (DAY,)),
        ("--time time --seasons none", ()),
        ("--time time --seasons 1d,1w,12.42h", (12.42 * HOUR, DAY, 7 * DAY)),
        ("--time time --seasons 90min,1e4s", (1.5 * HOUR, dt.timedelta(seconds=1e4))),
        ("--time hour --seasons 24,12.5", (12.5, 24)),
    ],
)
def test_the_fit_command_takes_seasons(command, flags, expected):
    assert command(f"fit table.csv --value y --coords x {flags}") == 0
    model = catte.load("out")
    assert model.seasons == expected and model.local is None


@pytest.mark.parametrize(("given", "status"), [("1y", 2), ("0d", 2), (",", 2), ("1e99d", 2), ("none,1d", 2), ("24", 1)])
def test_the_fit_command_refuses_bad_seasons(command, capsys, given, status):
    assert command(f"fit table.csv --value y --coords x --time time --seasons {given}") == status
    assert "7d" in capsys.readouterr().err


def test_the_fill_command_takes_seasons(command, hourly):
    gaps, errors = (hourly["hour"] // 48 == 2).to_numpy(), []
    hourly.assign(y=hourly["y"].mask(gaps)).set_index("time")[["y"]].to_xarray().to_netcdf("in.nc")
    for given in ("1d", "none"):
        assert command(f"fill in.nc --var y --seasons {given}", steps=100) == 0
        errors.append(rmse((xr.load_dataset("out")["y"].values - hourly["y"])[gaps]))
    assert errors[0] < 0.2 < errors[1]
