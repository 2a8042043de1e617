"""Bounds, families, outliers, sizes and weights."""

import pickle

import numpy as np
import pandas as pd
import pytest

import catte

FAST = {"effort": "fast", "threads": 1}
TINY = {**FAST, "options": catte.Options(steps=20, width=8)}


def rows(count, seed=0):
    rng = np.random.default_rng(seed)
    lat, lon, t = rng.uniform([40, 0, 0], [47, 9, 19], (count, 3)).T
    return pd.DataFrame({"lat": lat, "lon": lon}), t, 10 + 3 * np.sin(lat / 3 + t / 8) + 2 * np.cos(lon / 4), rng


def rmse(a, b):
    return np.sqrt(np.mean((a - b) ** 2))


def coverage(distribution, y):
    low, high = distribution.interval()
    return np.mean((low <= y) & (y <= high))


def crps(distribution, y):
    levels = (np.arange(50) + 0.5) / 50
    miss = y - distribution.quantile(levels)
    return 2 * np.mean(miss * (levels[:, None] - (miss < 0)))


def test_values_that_are_never_negative_give_nothing_negative():
    X, t, f, rng = rows(600)
    model = catte.fit(X, t, np.exp(f - 12 + 0.3 * rng.normal(size=600)), **FAST)
    prediction = model.predict_dist(X, t)
    assert model.bounds == (0, None) and 'family="positive"' in model.summary()
    assert min(prediction.mean.min(), prediction.interval()[0].min(), model.sample(X, t, 5, noise=True).min()) == 0
    assert model.grid(lat=9, lon=9, time=3)["mean"].min() >= 0
    assert (prediction.cdf(-1e-9) == 0).all() and np.isneginf(prediction.logpdf(-1)).all()


@pytest.mark.parametrize(
    "count, bounds, expected",
    [(200, None, None), (10, "auto", None), (200, (None, 99), (None, 99)), (200, [-np.inf, np.inf], None)],
)
@pytest.mark.filterwarnings("ignore:the model is a constant")
def test_the_bounds_are_what_was_given_or_chosen(count, bounds, expected):
    X, t, f, _ = rows(count)
    assert catte.fit(X, t, f, bounds=bounds, **TINY).bounds == expected


@pytest.mark.parametrize(
    "arguments, value, message",
    [
        ({"bounds": (0, 20)}, 21, r"y is 21 at row 5, past the bound 20; widen bounds"),
        ({"family": "count"}, -1, r"y is -1 at row 5.*no negative values"),
        ({"family": "count"}, 2.5, r"y is 2.5 at row 5.*whole numbers"),
        ({"family": "positive"}, -2, r"y is -2 at row 5"),
        ({"family": "gamma"}, 1, r'family is "gamma"; it must be one of'),
        ({"bounds": (3, 1)}, 1, r"bounds is \(3, 1\); give \(low, high\)"),
        ({"bounds": (np.nan, 1)}, 1, r"bounds is"),
        ({"bounds": 0}, 1, r"bounds is 0; it must be"),
        ({"bounds": (0, 360), "family": "direction"}, 1, r"goes all the way round"),
    ],
)
def test_bad_values_and_bounds_are_refused(arguments, value, message):
    X, t, f, _ = rows(50)
    y = np.round(f)
    y[[5, 9]] = value
    with pytest.raises(ValueError, match=message):
        catte.fit(X, t, y, **arguments, **TINY)


def test_a_positive_field_has_its_mean_and_lopsided_intervals():
    new_X, new_t, new_f, _ = rows(4000)
    truth, ratios, covered = np.exp(new_f - 12 + 0.7**2 / 2), [], []
    # One fit's mean is some 5% off by chance, and more on fewer rows.
    for seed in (1, 2):
        X, t, f, rng = rows(4000, seed)
        model = catte.fit(X, t, np.exp(f - 12 + 0.7 * rng.normal(size=4000)), family="positive", **FAST)
        prediction = model.predict_dist(new_X, new_t)
        low, high = prediction.interval()
        assert low.min() > 0 and (high - prediction.mean > 1.5 * (prediction.mean - low)).all()
        ratios.append(prediction.mean.mean() / truth.mean())
        covered.append(coverage(prediction, np.exp(new_f - 12 + 0.7 * rng.normal(size=4000))))
    # The median would be 22% lower.
    assert np.mean(ratios) == pytest.approx(1, abs=0.1)
    assert 0.91 < np.mean(covered) < 0.99
    # No choice of spread changes the mean, and a distribution travels without its model.
    assert (model.predict(new_X, new_t) == prediction.mean).all()
    assert (model.predict_dist(new_X, new_t, noise=False).mean == prediction.mean).all()
    assert (pickle.loads(pickle.dumps(prediction)).quantile(0.3) == prediction.quantile(0.3)).all()


def test_rain_is_exactly_zero_as_often_as_it_is_said_to_be():
    (X, t, f, rng), (new_X, new_t, new_f, _) = rows(1500), rows(2000, 1)
    y, new_y = (np.maximum(0, field - 10 + rng.normal(size=len(field))) ** 2 for field in (f, new_f))
    chosen, plain = catte.fit(X, t, y, family="auto", **FAST), catte.fit(X, t, y, **FAST)
    prediction = chosen.predict_dist(new_X, new_t)
    assert chosen.family == "positive" and "family=" not in chosen.summary()
    assert prediction.cdf(0).mean() == pytest.approx(np.mean(new_y == 0), abs=0.08)
    assert prediction.mean.mean() == pytest.approx(new_y.mean(), rel=0.1)
    assert crps(prediction, new_y) < crps(plain.predict_dist(new_X, new_t), new_y)


def test_counts_have_whole_quantiles_and_draws_and_a_continuous_rate():
    (X, t, f, rng), (new_X, new_t, new_f, _) = rows(1200), rows(2000, 1)
    model = catte.fit(X, t, rng.poisson(np.exp(f / 2 - 5)), family="count", **FAST)
    prediction, rate = model.predict_dist(new_X, new_t), np.exp(new_f / 2 - 5)
    assert prediction.mean.mean() == pytest.approx(rate.mean(), rel=0.08)
    assert rmse(prediction.mean, rate) < rate.std() / 3
    assert coverage(prediction, rng.poisson(rate)) > 0.94
    assert (prediction.quantile(0.8) % 1 == 0).all() and (model.sample(X[:50], t[:50], 4, noise=True) % 1 == 0).all()
    assert (model.sample(X[:50], t[:50], 4) % 1 != 0).all()
    assert sum(np.exp(prediction.logpdf(k)) for k in range(150)) == pytest.approx(np.ones(2000), abs=1e-6)


def test_directions_go_round():
    (X, t, f, rng), (new_X, new_t, new_f, _) = rows(1000), rows(1000, 1)
    model = catte.fit(X, t, (8 * (f - 11) + rng.normal(0, 3, 1000)) % 360, family="direction", **FAST)
    prediction, truth = model.predict_dist(new_X, new_t), 8 * (new_f - 11)
    (low, high), y = prediction.interval(), truth + rng.normal(0, 3, 1000)
    assert np.abs((prediction.mean - truth + 180) % 360 - 180).mean() < 1.5
    assert 0 <= prediction.mean.min() < 1 and 359 < prediction.mean.max() < 360
    assert 0.9 < np.mean((y - low) % 360 <= (high - low) % 360) < 0.995
    assert model.held_out.rmse == pytest.approx(3.2, rel=0.25)
    assert (model.average(new_X, new_t).mean[0] - truth.mean() + 180) % 360 == pytest.approx(180, abs=1.5)
    cell = model.grid(lat=[41.0], lon=[2.0], time=[3.0])["mean"].item()
    assert cell == model.predict({"lat": 41.0, "lon": 2.0}, 3.0)[0]


def test_spikes_are_set_aside_with_one_warning_and_change_nothing():
    X, t, f, rng = rows(600)
    y = f + rng.normal(0, 0.1, 600)
    y[[0, 50, 250, 450]] = np.nan, 850, 1240, -610
    with pytest.warns(catte.CatteWarning, match="set aside 3 rows.*y is 850 in 1 row") as caught:
        model = catte.fit(X, t, y, **FAST)
    assert len(caught) == 1 and catte.from_bytes(model.to_bytes()).outliers.tolist() == [50, 250, 450]
    y[model.outliers] = np.nan
    assert (model.predict(X, t) == catte.fit(X, t, y, **FAST).predict(X, t)).all()
    assert rmse(model.predict(X, t), f) < 0.15 and model.bounds == (0, None)


@pytest.mark.filterwarnings("ignore::catte.CatteWarning")
def test_outliers_can_be_kept_and_follow_the_rows_order():
    X, t, y, _ = rows(200)
    y[7] = 900
    assert len(catte.fit(X, t, y, **FAST, options=catte.Options(steps=20, outliers=False)).outliers) == 0
    assert catte.fit(X[::-1], t[::-1], y[::-1], **TINY).outliers.tolist() == [192]


@pytest.mark.filterwarnings("ignore::catte.CatteWarning")
def test_a_run_of_spikes_at_one_station_does_not_confirm_itself():
    rng = np.random.default_rng(1)
    X, t = np.repeat(rng.random((10, 2)), 60, 0), np.tile(np.arange(60.0), 10)
    y = np.sin(t / 5 + X[:, 0]) + X[:, 1] + 0.1 * rng.normal(size=600)
    y[90:93] += 50 * y.std()
    assert catte.fit(X, t, y, **TINY).outliers.tolist() == [90, 91, 92]


@pytest.mark.filterwarnings("ignore::catte.CatteWarning")
@pytest.mark.parametrize("axis", [0, 2])
def test_a_plateau_at_an_edge_or_at_the_end_is_real(axis):
    rng = np.random.default_rng(0)
    points = rng.random((600, 3))
    high = points[:, axis] > 0.97
    model = catte.fit(points[:, :2], points[:, 2], 10 * high + 0.1 * rng.normal(size=600), **TINY)
    assert len(model.outliers) < high.sum() / 4


@pytest.mark.filterwarnings("ignore::catte.CatteWarning")
@pytest.mark.parametrize("count", [3, 12])
def test_a_rare_label_of_another_size_is_kept(count):
    X, t, f, _ = rows(600)
    X["var"] = np.where(np.arange(600) < count, "pressure", "temp")
    model = catte.fit(X, t, f + 1000 * (X["var"] == "pressure"), **TINY)
    assert len(model.outliers) == 0 and model.predict(X[:1], t[:1])[0] == pytest.approx(1010, abs=10)


def test_a_weak_signal_in_sparse_counts_is_found_or_the_constant_is_owned_up_to(recwarn):
    errors = []
    for rng in map(np.random.default_rng, range(3)):
        X = rng.random((1500, 2))
        rate = 0.1 * np.exp(1.5 * np.sin(5 * X[:, 0]))
        recwarn.clear()
        model = catte.fit(X, None, rng.poisson(rate), **FAST)
        assert any("is a constant" in str(warning.message) for warning in recwarn) == (np.ptp(model.predict(X)) == 0)
        errors.append(rmse(model.predict(X), rate) / rate.std())
    assert min(errors) < 0.5


def test_labels_of_different_sizes_each_get_their_own():
    X, t, f, rng = rows(1200)
    pressure, y = rng.random(1200) < 0.5, f + rng.normal(0, 0.1, 1200)
    X["var"] = np.where(pressure, "pressure", "temp")
    model = catte.fit(X, t, np.where(pressure, 1e5 + 100 * y, y), **FAST)
    prediction = model.predict_dist(X, t)
    assert rmse(prediction.mean[~pressure], f[~pressure]) < 0.1 and "sizes: each label of 'var'" in model.summary()
    assert np.median(prediction.std[~pressure]) == pytest.approx(0.11, rel=0.25)
    assert np.median(prediction.std[pressure]) == pytest.approx(11, rel=0.25)
    grid = model.grid(lat=[41.0], lon=[2.0], time=[3.0])["mean"].values.ravel()
    assert (grid == model.predict({"lat": 41.0, "lon": 2.0, "var": ["pressure", "temp"]}, 3.0)).all()


@pytest.mark.parametrize("local", [False, True])
def test_intervals_follow_the_weight_that_is_asked_for(local):
    new_X, new_t, new_f, rng = rows(3000)
    new_noise, inside = rng.choice([0.05, 1.0], 3000), []
    # A fit sets its intervals on few held-out rows, so its own coverage is up to two points off by chance.
    for seed in range(1, 6):
        X, t, f, rng = rows(1200, seed)
        noise = rng.choice([0.05, 1.0], 1200)
        y, options = f + noise * rng.normal(size=1200), catte.Options(local=local)
        model = catte.fit(X, t, y, weights=noise**-2, options=options, **FAST)
        prediction = model.predict_dist(new_X, new_t, weights=new_noise**-2)
        (low, high), new_y = prediction.interval(), new_f + new_noise * rng.normal(size=3000)
        inside.append((low <= new_y) & (new_y <= high))
    for sensor in (0.05, 1):
        # A local stage that is forced on so few rows errs on the wide side.
        assert 0.92 <= np.mean(inside, axis=0)[new_noise == sensor].mean() <= (0.99 if local else 0.98)
    assert (prediction.mean == model.predict(new_X, new_t)).all()
    usual = model.predict_dist(X[:9], t[:9], weights=np.mean(noise**-2))
    assert usual.std == pytest.approx(model.predict_dist(X[:9], t[:9]).std, rel=1e-4)
    with pytest.raises(ValueError, match="weights is 0 at row 1"):
        model.predict_dist(X[:2], t[:2], weights=[1, 0])


def test_a_constant_model_says_so():
    X, t, _, rng = rows(300)
    with pytest.warns(catte.CatteWarning, match="the model is a constant.*try a higher effort"):
        assert catte.fit(X, t, rng.normal(size=300), **FAST).rank == 0


def test_a_warm_start_keeps_the_family_the_bounds_and_the_covariates():
    X, t, f, rng = rows(300)
    X["h"] = rng.random(300)
    y = np.round(f + 5 * X.h)
    first = catte.fit(X[:200], t[:200], y[:200], family="count", bounds=(0, 50), covariates="h", **TINY)
    second = catte.fit(X, t, y, warm_start=first, **TINY)
    assert (second.family, second.bounds, second.covariates) == ("count", (0, 50), ("h",))
    with pytest.raises(ValueError, match='the warm start\'s model is "count"'):
        catte.fit(X, t, y, warm_start=first, family="normal", **TINY)
