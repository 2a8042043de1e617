"""Rain

Rain is often exactly 0, and sometimes heavy. With `family="positive"`, a prediction is a skewed distribution with a
chance of no rain at all, so its `cdf` answers the questions that people ask of rain.

Data: generated.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import catte

random = np.random.default_rng(0)
gauges = pd.DataFrame(random.uniform(0, 100, (120, 2)), columns=["east", "north"])
table = gauges.merge(pd.DataFrame({"day": np.arange(40)}), how="cross")

# Each day has fronts of its own.
waves, phases = random.normal(0, 0.035, (40, 8, 2)), random.uniform(0, 2 * np.pi, (40, 8))
angles = np.einsum("rwk,rk->rw", waves[table["day"]], table[["east", "north"]]) + phases[table["day"]]
table["mm"] = 8 * np.maximum(0, np.cos(angles).sum(1) / 2 + random.normal(0, 0.2, len(table))) ** 2

model = catte.fit(table[["east", "north"]], table["day"], table["mm"], family="positive", effort="fast")

day = table.groupby("day")["mm"].std().idxmax()
north, east = np.mgrid[0:100:80j, 0:100:80j]
rain = model.predict_dist({"east": east.ravel(), "north": north.ravel()}, day)
panels = {"expected rain, mm": rain.mean, "chance of any rain": 1 - rain.cdf(0), "chance of 20 mm": 1 - rain.cdf(20)}

figure, axes = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained", sharey=True)
that_day = table[table["day"] == day]
for (title, values), ax in zip(panels.items(), axes, strict=True):
    figure.colorbar(ax.pcolormesh(east, north, values.reshape(east.shape), cmap="Blues", vmin=0))
    ax.scatter("east", "north", 10, np.where(that_day["mm"] > 0, "k", "w"), data=that_day, edgecolors="k", lw=0.5)
    ax.set(title=title, xlabel="east, km")
axes[0].set_ylabel("north, km")
figure.suptitle(f"Day {day}. The white gauges stayed dry")
figure.savefig("rain.png")
