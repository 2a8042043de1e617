"""Area means, joint draws, forecasts and cross-validation, printed as Markdown.

python tests/bench/answers.py DATA [--only SECTION,...] [--effort normal]
"""

from collections.abc import Iterator
from statistics import geometric_mean

import numpy as np
import pandas as pd
from gap_tables import GapFits, main, read_table
from report import Check, at_most, below, print_table, seconds_of
from scipy.spatial.distance import cdist
from scores import rmse
from tables import Rows

import catte


def between(name: str, figure: float, low: float, high: float) -> Check:
    return Check(name, f"{figure:.3g}", f"{low:g} to {high:g}", low <= figure <= high)


def exact(fits: GapFits) -> Iterator[Check]:
    """Area means of generated Gaussian fields, beside the exact posterior's."""
    covariances = {"Matérn 1/2": lambda r: np.exp(-r / 0.25), "Matérn 3/2": lambda r: (1 + r / 0.1) * np.exp(-r / 0.1)}
    rows, cell = [], (np.mgrid[:12, :12].reshape(2, -1).T + 0.5) / 12
    for (name, covariance), timed in ((c, timed) for c in covariances.items() for timed in (False, True)):
        rng, noise = np.random.default_rng(fits.seed), 0.2
        points = rng.random((3000, 2 + timed))
        points = points[np.hypot(*(points[:, :2] - 0.6).T) > 0.15][:2000]  # with a hole
        known = covariance(cdist(points, points)) + noise**2 * np.eye(len(points))
        y, inverse = np.linalg.cholesky(known) @ rng.normal(size=len(points)), np.linalg.inv(known)
        model = fits.fit(Rows(pd.DataFrame(points[:, :2], columns=["x", "z"]), points[:, 2] if timed else None, y))
        ratios = []
        for side in (0.1, 0.25, 0.6):
            for _ in range(12):
                area = np.column_stack([rng.uniform(0, 1 - side, 2) + side * cell, np.full(len(cell), rng.random())])
                across = covariance(cdist(area[:, : 2 + timed], points)).mean(0)
                variance = covariance(cdist(area, area)).mean() - across @ inverse @ across
                ratios.append(model.average(area[:, :2], area[:, 2] if timed else None).std[0] / np.sqrt(variance))
        by_side = np.median(np.reshape(ratios, (3, -1)), axis=1).tolist()
        rows.append(
            (name, "yes" if timed else "no", "yes" if model.local else "no", *by_side, float(np.median(ratios)))
        )
    print_table(("covariance", "time", "local stage", "std ÷ exact, side 0.1", "0.25", "0.6", "all"), rows)
    for name, timed, *_, ratio in rows:
        yield between(f"{name}, time {timed}: std of an area mean ÷ exact, median", ratio, 0.8, 1.2)


def _gaps(test: Rows) -> np.ndarray:
    """Each test row's gap: a block of 20 × 20 cells of a scene, or a site's month, its year if the rows are
    months, or its day if they are minutes."""
    if test.t.nunique() == 1:
        keys = [test.X[column].rank(method="dense") // 20 for column in test.X]
    else:
        days = np.diff(np.unique(test.t)).min() / np.timedelta64(1, "D")
        keys = [*(test.X[c] for c in test.X), test.t.dt.to_period("D" if days < 1 else "M" if days < 20 else "Y")]
    return test.X.groupby(keys).ngroup().to_numpy()


def means(fits: GapFits) -> Iterator[Check]:
    """Means of the observations in whole gaps."""
    rows, pooled = [], []
    for name in (name for name in fits.paths if not name.endswith(("rm30", "bm30"))):
        train, test = read_table(fits.paths[name])
        test = test.where(np.bincount(gaps := _gaps(test))[gaps] >= 4)
        gaps = np.unique(_gaps(test), return_inverse=True)[1]
        model, sizes = fits.fit(train), np.bincount(gaps)
        truth, average = np.bincount(gaps, test.y) / sizes, model.average(test.X, test.t, by=gaps, noise=True)
        std, (low, high) = model.predict_dist(test.X, test.t).std, average.interval()
        reach, miss = (high - average.mean) / average.std, np.abs(truth - average.mean)
        others = np.sqrt(np.bincount(gaps, std**2)) / sizes, np.bincount(gaps, std) / sizes
        covered = np.array([(low <= truth) & (truth <= high), *(miss <= reach * other for other in others)])
        pooled.append(covered)
        rows.append((name, len(truth), *(f"{share:.1%}" for share in covered.mean(1))))
    every = np.concatenate(pooled, axis=1)
    rows.append(("all", every.shape[1], *(f"{share:.1%}" for share in every.mean(1))))
    print_table(("table", "gaps", "95% intervals cover", "if errors were independent", "if fully correlated"), rows)
    yield between(f"coverage over {every.shape[1]} gaps, %", 100 * every[0].mean(), 90, 98)
    yield between("coverage, mean over the tables, %", 100 * float(np.mean([c[0].mean() for c in pooled])), 90, 98)


def _pairs(test: Rows, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """The test rows that lie a lag apart: along the first coordinate in a scene, and else in time."""
    frame = test.X.assign(time=test.t).reset_index(drop=True).rank(method="dense")
    along = frame.columns[0] if test.t.nunique() == 1 else "time"
    joined = frame.reset_index().merge(frame.assign(**{along: frame[along] - lag}).reset_index(), on=list(frame))
    return joined["index_x"].to_numpy(), joined["index_y"].to_numpy()


def draws(fits: GapFits) -> Iterator[Check]:
    """Joint draws in the test gaps."""
    rows, spreads, lags = [], [], (1, 4, 16)
    for name in ("heaton_lst", "modis_madrid", "bnf_wind", "bnf_air"):
        train, test = read_table(fits.paths[name])
        model = fits.fit(train)
        field, prediction = model.sample(test.X, test.t, draws=1000), model.predict_dist(test.X, test.t, noise=False)
        inside = prediction.mean - 3 * prediction.std > (model.bounds or (-np.inf,))[0]
        spread = np.quantile((field.std(0) / prediction.std)[inside], [0.01, 0.5, 0.99])
        observed, ratios = model.sample(test.X, test.t, draws=20, noise=True), []
        for values in (observed, prediction.mean[None]):
            for a, b in (_pairs(test, lag) for lag in lags):
                ratios.append(
                    float(np.mean((values[:, a] - values[:, b]) ** 2) / np.mean((test.y[a] - test.y[b]) ** 2))
                )
        rows.append((name, *spread.tolist(), *ratios))
        spreads += [spread[0], spread[-1]]
    header = ("table", "spread ÷ predict_dist's, 1st percentile", "median", "99th")
    print_table((*header, "variogram ÷ truth's, lag 1", "4", "16", "the mean's, lag 1", "4", "16"), rows)
    yield at_most(
        "spread of 1,000 draws, furthest percentile from predict_dist's",
        100 * max(abs(s - 1) for s in spreads),
        10,
        "%",
    )
    for name, *figures in rows:
        yield between(f"{name}: variogram of draws ÷ truth's, over the lags", geometric_mean(figures[3:6]), 0.75, 1.25)


def cost(fits: GapFits) -> Iterator[Check]:
    """The time of 100 draws at 100,000 points."""
    train, _ = read_table(fits.paths["heaton_lst"])
    rng, rows = np.random.default_rng(0), []
    X, t = train.X.min().to_numpy() + np.ptp(train.X.to_numpy(), axis=0) * rng.random((100_000, 2)), train.t.iloc[0]
    for name, model in (("yes", fits.fit(train)), ("no", fits.fit(train).without_local())):
        model.predict(X[:1], t)
        once, drawn = seconds_of(lambda m=model: m.predict_dist(X, t), 3), seconds_of(lambda m=model: m.sample(X, t))
        rows.append((name, once, drawn, drawn / once))
    print_table(("local stage", "predict_dist, s", "sample, s", "ratio"), rows)
    for name, *_, ratio in rows:
        yield at_most(f"100 draws ÷ predict_dist, local stage {name}", ratio, 30, "×")


# Each table's season, and the phases that its sites' means are taken by. The best of these is the one to beat.
SEASONS = {
    "bnf_wind": (pd.DateOffset(years=1), ("month", "day_of_year")),
    "bnf_coprecip": (pd.DateOffset(years=1), ("month",)),
    "bnf_chickenpox": (pd.Timedelta(weeks=52), ("month", "week")),
    "hangzhou_rm30": (pd.Timedelta(weeks=1), ("time", "time,day_of_week")),
}


def _by_phase(train: Rows, test: Rows, phase: str) -> np.ndarray:
    def keys(rows: Rows) -> pd.DataFrame:
        parts = {p: rows.t.dt.isocalendar().week if p == "week" else getattr(rows.t.dt, p) for p in phase.split(",")}
        return rows.X.assign(**parts)

    known = keys(train).assign(y=train.y).groupby(list(keys(train)), as_index=False).y.mean()
    return keys(test).merge(known, how="left").y.to_numpy()


def _a_season_ago(train: Rows, test: Rows, season: object) -> np.ndarray:
    """The latest known value at the same phase."""
    known, found, earlier = train.X.assign(time=train.t, y=train.y), np.full(len(test.y), np.nan), test.t
    while earlier.max() > train.t.min():
        earlier = earlier - season
        found = np.where(np.isnan(found), test.X.assign(time=earlier).merge(known, how="left").y.to_numpy(), found)
    return found


def forecasts(fits: GapFits) -> Iterator[Check]:
    """The last 10% of the times, held out at every site."""
    rows, checks = [], []
    for name, (season, phases) in SEASONS.items():
        frame = pd.read_parquet(fits.paths[name])
        every = Rows(frame.drop(columns=["time", "value", "test"]), frame["time"], frame["value"].to_numpy(float))
        times = np.unique(every.t)
        late = every.t.to_numpy() >= times[-round(len(times) / 10)]
        train, test = every.where(~late), every.where(late)
        prediction = fits.fit(train).predict_dist(test.X, test.t)
        others = np.array([_a_season_ago(train, test, season), *(_by_phase(train, test, phase) for phase in phases)])
        known, (low, high) = ~np.isnan(others).any(0), prediction.interval()
        ours, ago, *by_phase = (rmse(guess[known], test.y[known]) for guess in (prediction.mean, *others))
        covered = 100 * float(np.mean((low <= test.y) & (test.y <= high)))
        rows.append((name, ours, min(by_phase), ago, f"{covered:.1f}%"))
        checks.append(at_most(f"{name}: RMSE ÷ the mean by phase", ours / min(by_phase), 1.02))
        checks.append(below(f"{name}: RMSE ÷ one season ago", ours / ago, 1))
        checks.append(between(f"{name}: coverage, %", covered, 90, 98))
    print_table(("table", "RMSE", "each site's mean by phase", "one season ago", "95% intervals cover"), rows)
    yield from checks


# What each table's test rows are; gaps for the rest.
HOLDOUTS = {"hangzhou_rm30": "rows", "noaa_precip": "sites", "colorado_tmax": "sites"}


def validation(fits: GapFits) -> Iterator[Check]:
    """Cross-validation on the training rows, beside the error on the test rows."""
    ratios = []

    def row(name: str) -> tuple[object, ...]:
        (train, test), holdout = read_table(fits.paths[name]), HOLDOUTS.get(name, "gaps")
        found = catte.cross_validate(
            train.X, train.t, train.y, holdout=holdout, effort=fits.effort, seed=fits.seed, progress=False
        )
        ratios.append(found.rmse / (actual := fits.rmse(train, test, fits.effort)))
        return name, holdout, found.rmse, actual, f"{found.coverage:.1%}", min(b.rmse for b in found.baselines.values())

    print_table(("table", "holdout", "its RMSE", "test RMSE", "its coverage", "best baseline"), map(row, fits.paths))
    yield between(f'cross_validate ÷ test RMSE, "{fits.effort}", geometric mean', geometric_mean(ratios), 0.8, 1.2)


if __name__ == "__main__":
    main("Answers", {section.__name__: section for section in (exact, means, draws, cost, forecasts, validation)})
