"""A map with height as a covariate

Temperature falls with height, and 300 thermometers cannot trace every ridge. A terrain model can. With height as a
covariate, the map has detail far finer than the stations are apart. `t=None` says that there is no time.

Data: generated temperatures, on the terrain of the Jacksboro fault in Tennessee, from matplotlib's sample data.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib import cbook

import catte

terrain = np.load(cbook.get_sample_data("jacksboro_fault_dem.npz", asfileobj=False))["elevation"][::-3, ::3]
cells = {"north": np.arange(terrain.shape[0]), "east": np.arange(terrain.shape[1])}
height = xr.DataArray(terrain.astype(float), cells, name="height")
truth = 18 - 0.0065 * height + np.sin(height["east"] / 40) - height["north"] / 100

random = np.random.default_rng(0)
stations = xr.Dataset({"height": height, "°C": truth}).to_dataframe().reset_index().sample(300, random_state=0)
stations["°C"] += random.normal(0, 0.2, len(stations))

plain = catte.fit(stations[["north", "east"]], None, stations["°C"], effort="fast")
model = catte.fit(stations[["north", "east", "height"]], None, stations["°C"], covariates=["height"], effort="fast")

maps = {"from the places alone": plain.grid(**cells)["mean"], "with height": model.grid(height=height)["mean"]}
errors = {title: float(((field - truth) ** 2).mean()) ** 0.5 for title, field in maps.items()}

figure, axes = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained", sharex=True, sharey=True)
colours = {"cmap": "RdYlBu_r", "vmin": 11, "vmax": 17}
dots = axes[0].scatter(stations["east"], stations["north"], 14, stations["°C"], **colours)
axes[0].set(title="the stations", xlabel="east", ylabel="north")
for (title, field), ax in zip(maps.items(), axes[1:], strict=True):
    field.plot(ax=ax, add_colorbar=False, **colours)
    ax.set(title=f"{title}: RMSE {errors[title]:.2f}", ylabel="")
figure.colorbar(dots, ax=axes, label="°C")
figure.savefig("height.png")
