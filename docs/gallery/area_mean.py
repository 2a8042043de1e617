"""An area mean with its error

El Niño is tracked by the mean sea temperature of a box in the Pacific. Here it is estimated from 30 noisy readings a
month, scattered over a wider sea. `model.average` allows for the likeness of the errors at nearby cells. The
local stage is what learns that likeness from the data, so it is forced on: without it this interval is far too narrow.

Data: the Met Office's OSTIA analysis, from iris-sample-data, with noise added.
"""

import iris_sample_data
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import catte

sea = xr.load_dataset(f"{iris_sample_data.path}/ostia_monthly.nc")["surface_temperature"] - 273.15
table = sea.sel(longitude=slice(180, 278)).to_dataframe("°C").dropna().reset_index()
ships = table.groupby("time").sample(30, random_state=0)
readings = ships["°C"] + np.random.default_rng(0).normal(0, 0.3, len(ships))

options = catte.Options(local=True)
model = catte.fit(ships[["longitude", "latitude"]], ships["time"], readings, effort="fast", options=options)

box = table[table["longitude"].between(210, 270)]
mean = model.average(box, box["time"], by=box["time"])
low, high = mean.interval(0.95)

truth = box.groupby("time")["°C"].mean()
coverage = truth.between(low, high).mean()

figure, ax = plt.subplots(figsize=(10, 3.6), layout="constrained")
ax.fill_between(mean.by, low, high, alpha=0.4, label="95% interval of the box's mean")
ax.plot(truth, "k.", ms=4, label="its true mean")
ax.set(ylabel="°C", title=f"The Niño 3 box. The interval holds the truth in {coverage:.0%} of the months")
ax.legend(loc="lower right")
figure.savefig("area_mean.png")
