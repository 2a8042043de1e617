"""Bounds, families, covariates, maps, outliers and the globe, on tables with real gaps, printed as Markdown.

python tests/bench/values.py DATA [--only SECTION,...] [--effort normal]
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from gap_tables import GapFits, main, read_table
from report import Check, at_least, at_most, below, print_table
from scores import rmse
from tables import Rows

import catte


def bounds(fits: GapFits) -> Iterator[Check]:
    """Rain, with the default floor and without."""
    train, test = read_table(fits.paths["noaa_precip"])
    floored, free = (fits.fit(train, **given).predict_dist(test.X, test.t) for given in ({}, {"bounds": None}))
    rows = [
        (name, rmse(p.mean, test.y), f"{np.mean(p.mean < 0):.1%}", f"{np.mean(p.interval()[0] < 0):.1%}")
        for name, p in (("default", floored), ("bounds=None", free))
    ]
    print_table(("noaa_precip", "RMSE", "negative means", "negative lower bounds"), rows)
    draws = fits.fit(train).sample(test.X, test.t, draws=10, noise=True)
    yield at_least(
        "noaa_precip: lowest mean, bound or draw", min(floored.mean.min(), floored.interval()[0].min(), draws.min()), 0
    )
    yield at_most("noaa_precip: RMSE with the floor ÷ without", rows[0][1] / rows[1][1], 1)


def families(fits: GapFits) -> Iterator[Check]:
    """Skewed values, by their family and by the default."""
    cases = (("noaa_precip", "positive", 0.9), ("bnf_coprecip", "positive", 0.97), ("bnf_chickenpox", "count", 0.97))
    rows, checks = [], []
    for name, family, target in cases:
        train, test = read_table(fits.paths[name])
        plain, own = fits.scores(train, test), fits.scores(train, test, family=family)
        covered = [f"{scores['coverage95']:.1%}" for scores in (plain, own)]
        chosen = fits.fit(train, "fast", family="auto").family
        rows.append((name, family, plain["crps"], own["crps"], plain["rmse"], own["rmse"], *covered, chosen))
        checks.append(at_most(f"{name}: CRPS ÷ the default's", own["crps"] / plain["crps"], target))
        checks.append(at_most(f"{name}: RMSE ÷ the default's", own["rmse"] / plain["rmse"], 1.03))
    header = ("table", "family", "CRPS, default", "family", "RMSE, default", "family", "cover, default", "family")
    print_table((*header, '"auto" chooses'), rows)
    yield from checks


def covariates(fits: GapFits) -> Iterator[Check]:
    """Tables with their covariates, and with one of pure noise."""
    scores = {}
    for name in ("colorado_tmax", "modis_madrid"):
        train, test = read_table(fits.paths[name], covariates=True)
        given = [column for column in train.X if column.startswith("cov_")]
        scores[name] = fits.scores(*read_table(fits.paths[name])), fits.scores(train, test, covariates=given)
    rows = (
        (name, a["rmse"], b["rmse"], a["mae"], b["mae"], f"{b['coverage95']:.1%}") for name, (a, b) in scores.items()
    )
    print_table(("table", "RMSE without", "with", "MAE without", "with", "95% intervals cover"), rows)
    covered = scores["colorado_tmax"][1]["coverage95"]
    yield at_most("colorado_tmax with height", scores["colorado_tmax"][1]["rmse"], 1.35)
    yield Check("its coverage", f"{covered:.1%}", "92% to 98%", 0.92 <= covered <= 0.98)
    without, with_them = scores["modis_madrid"]
    yield at_most("modis_madrid: MAE with ÷ without", with_them["mae"] / without["mae"], 1)

    def cost(name: str) -> float:
        rng, plain = np.random.default_rng(0), read_table(fits.paths[name])
        train, test = (replace(part, X=part.X.assign(noise=rng.normal(size=len(part.y)))) for part in plain)
        return fits.rmse(train, test, fits.effort, covariates=["noise"]) / fits.rmse(*plain, fits.effort)

    yield below(f'RMSE with a covariate of noise ÷ without, "{fits.effort}", worst', max(map(cost, fits.paths)), 1.02)


def maps(fits: GapFits) -> Iterator[Check]:
    """One scene, without a time."""
    timed = read_table(fits.paths["heaton_lst"])
    with_time, without = fits.rmse(*timed), fits.rmse(*(replace(part, t=None) for part in timed))
    print_table(("heaton_lst", "RMSE"), [("a constant time", with_time), ("t=None", without)])
    yield at_most("heaton_lst: RMSE with t=None ÷ with a constant time", without / with_time, 1)


def outliers(fits: GapFits) -> Iterator[Check]:
    """Each table as it is, and with 1% of its training values ± 50 standard deviations from the mean."""
    rows = []
    for name, path in fits.paths.items():
        (train, test), rng = read_table(path), np.random.default_rng(0)
        wild, y = rng.choice(len(train.y), len(train.y) // 100, replace=False), train.y.copy()
        y[wild] = train.y.mean() + 50 * train.y.std() * rng.choice([-1, 1], len(wild))
        spiked, clean, aside = (
            replace(train, y=y),
            fits.rmse(train, test, fits.effort),
            fits.fit(train, fits.effort).outliers,
        )
        kept = fits.rmse(train, test, fits.effort, options=catte.Options(outliers=False)) if len(aside) else clean
        found = float(np.isin(wild, fits.fit(spiked, fits.effort).outliers).mean())
        rows.append(
            (name, 100 * len(aside) / len(y), clean / kept, 100 * found, fits.rmse(spiked, test, fits.effort) / clean)
        )
    print_table(
        ("table", "clean: % set aside", "RMSE ÷ keeping them", "spiked: % found", "RMSE ÷ the clean fit's"), rows
    )
    _, aside, cost, found, harm = zip(*rows, strict=True)
    yield below("clean tables: % called outliers, most", max(aside), 0.5)
    yield at_most("clean tables: RMSE ÷ keeping them, worst", max(cost), 1)
    yield at_least("spikes found, least", min(found), 95, "%")
    yield at_most(f'RMSE with spikes ÷ clean, "{fits.effort}", worst', max(harm), 1.05)


def globe(fits: GapFits) -> Iterator[Check]:
    """A generated field on the whole sphere."""
    rng = np.random.default_rng(0)
    waves, phases = rng.normal(size=(200, 4)) * [5, 5, 5, 2], rng.uniform(0, 2 * np.pi, 200)

    def rows(count: int, noise: float) -> Rows:
        lon, lat, t = rng.uniform(-180, 180, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count))), rng.random(count)
        east, north = np.radians(lon), np.radians(lat)
        points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north), t])
        y = np.cos(points @ waves.T + phases).sum(1) / 10 + noise * rng.normal(size=count)
        return Rows(pd.DataFrame({"lon": lon, "lat": lat}), pd.Series(t), y)

    train, test = rows(10_000, 0.05), rows(60_000, 0)
    polar, seam = test.X.lat.abs().to_numpy() > 75, test.X.lon.abs().to_numpy() > 172
    errors = {}
    for geographic in ("auto", False):
        mean = fits.fit(train, geographic=geographic).predict(test.X, test.t)
        errors[geographic] = [rmse(mean[part], test.y[part]) for part in (polar, seam, ~polar & ~seam)]
    print_table(("geographic", "RMSE past 75°", "at the date line", "elsewhere"), ((k, *v) for k, v in errors.items()))
    yield at_most("error over the poles ÷ elsewhere", errors["auto"][0] / errors["auto"][2], 1.2)
    yield at_most("error at the date line ÷ elsewhere", errors["auto"][1] / errors["auto"][2], 1.2)


if __name__ == "__main__":
    main("Values", {section.__name__: section for section in (bounds, families, covariates, maps, outliers, globe)})
