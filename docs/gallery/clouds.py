"""Clouds in satellite images

Monthly sea temperatures of the eastern Pacific are hidden under the shapes of real clouds, so that the filled cells can
be checked. `catte.fill` leaves the clear cells as they are, and the land empty.

Data: the Met Office's OSTIA analysis and a EUMETSAT Meteosat image, from iris-sample-data.
"""

import iris_sample_data
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import catte

sea = xr.load_dataset(f"{iris_sample_data.path}/ostia_monthly.nc")["surface_temperature"]
sea = sea.sel(longitude=slice(220, 285)).reset_coords(drop=True)
sky = xr.load_dataset(f"{iris_sample_data.path}/toa_brightness_stereographic.nc")["data"].to_numpy()

# Each month lies under another part of the sky, whose coldest 40% is cloud.
random = np.random.default_rng(0)
views = np.lib.stride_tricks.sliding_window_view(sky[70:, :150], sea.shape[1:])
above = views[random.integers(views.shape[0], size=len(sea)), random.integers(views.shape[1], size=len(sea))]
cloudy = sea.where(above > np.quantile(above, 0.4, axis=(1, 2), keepdims=True))

filled, std = catte.fill(cloudy, return_std=True, effort="fast")

error = (filled - sea).where(cloudy.isnull())
rmse, coverage = float((error**2).mean()) ** 0.5, float((abs(error) < 2 * std).sum() / error.count())

figure, axes = plt.subplots(2, 2, figsize=(10, 4.8), layout="constrained", sharex=True, sharey=True)
panels = {"seen": cloudy, "filled": filled, "the truth": sea, "standard deviation": std}
for (title, panel), ax in zip(panels.items(), axes.flat, strict=True):
    colours = {"cmap": "magma_r"} if panel is std else {"cmap": "RdYlBu_r", "vmin": 292, "vmax": 301}
    panel.sel(time="2007-10-16", method="nearest").plot(ax=ax, cbar_kwargs={"label": "K"}, **colours)
    ax.pcolormesh(sea["longitude"], sea["latitude"], np.where(sea[0].isnull(), 0.5, np.nan), cmap="gray", clim=(0, 1))
    ax.set(title=title, xlabel="°E", ylabel="°N")
    ax.label_outer()
figure.suptitle(f"October 2007. Over all months: RMSE {rmse:.2f} K, and {coverage:.0%} within two deviations")
figure.savefig("clouds.png")
