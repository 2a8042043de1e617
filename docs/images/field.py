"""Draws the README's picture from generated data: python docs/images/field.py docs/images/field.png"""

import argparse

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import catte

START = pd.Timestamp("2024-01-01")
SHOWN_DAY = 190


def temperature(lon, lat, day):
    """A season, and a warm tongue that drifts along a meandering current."""
    season = -np.cos(2 * np.pi * (day - 30) / 365)
    tongue = np.sin(lon / 2.2 - day / 35) * np.exp(-(((lat - 45 - np.sin(day / 60)) / 2.5) ** 2))
    return 14 - 0.3 * (lat - 45) + season * (2 + 0.1 * lon) + 2 * tongue


def observe(random):
    """Ninety buoys that report now and then. None lies in the north-east corner."""
    sites = random.uniform([0, 40], [14, 50], (200, 2))
    sites = sites[(sites[:, 0] < 9) | (sites[:, 1] < 46)][:90]
    lon, lat = sites[random.integers(0, len(sites), 4000)].T
    day = random.integers(0, 365, len(lon))
    noisy = temperature(lon, lat, day) + random.normal(0, 0.4, len(lon))
    return pd.DataFrame({"lon": lon, "lat": lat, "day": START + pd.to_timedelta(day, "D"), "°C": noisy})


def draw(table, model):
    layout = [["seen", "mean", "std"], ["series"] * 3]
    figure, axes = plt.subplot_mosaic(layout, figsize=(11, 5.6), layout="constrained", height_ratios=[1.15, 1])
    day = START + pd.Timedelta(days=SHOWN_DAY)
    catte.plot.map(model, "lon", "lat", t=day, ax=(axes["mean"], axes["std"]))
    axes["mean"].set_title(f"the field on {day.day} {day:%B}")
    axes["std"].plot(table["lon"], table["lat"], ".", color="white", ms=2)

    near = table[abs(table["day"] - day) <= pd.Timedelta(days=3)]
    axes["seen"].scatter(near["lon"], near["lat"], c=near["°C"], norm=axes["mean"].collections[0].norm)
    axes["seen"].set(xlabel="lon", ylabel="lat", xlim=axes["mean"].get_xlim(), ylim=axes["mean"].get_ylim())
    axes["seen"].set_title("that week's observations")

    buoy = table.loc[np.hypot(table["lon"] - 6, table["lat"] - 45).idxmin()]
    catte.plot.series(model, buoy, table, ax=axes["series"]).set_title("one buoy through the year")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output")
    parser.add_argument("--effort", default="normal")
    arguments = parser.parse_args()
    table = observe(np.random.default_rng(0))
    model = catte.fit(table[["lon", "lat"]], table["day"], table["°C"], effort=arguments.effort)
    draw(table, model).savefig(arguments.output, dpi=100)
