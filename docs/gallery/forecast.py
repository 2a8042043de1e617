"""A forecast

Sixty places in the tropical Atlantic are fitted up to September 2009, and asked about the year that follows. catte
finds the yearly cycle, and goes from the latest state to it. It foresees nothing else, such as a warm year. Its band
comes from the years that it has seen; three are too few, and here it is too narrow.

Data: the Met Office's OSTIA analysis, from iris-sample-data.
"""

import iris_sample_data
import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr

import catte

sea = xr.load_dataset(f"{iris_sample_data.path}/ostia_monthly.nc")["surface_temperature"] - 273.15
moorings = sea.sel(longitude=slice(326, 359))[:, 1::3, ::4]
table = moorings.to_dataframe("°C").dropna().reset_index()
past, future = table[table["time"] < "2009-10"], table[table["time"] >= "2009-10"]

model = catte.fit(past[["longitude", "latitude"]], past["time"], past["°C"], effort="fast")

low, high = model.predict_dist(future, future["time"]).interval(0.95)
coverage = future["°C"].between(low, high).mean()

place = moorings.sel(longitude=350, latitude=-1, method="nearest")
at = {"longitude": float(place["longitude"]), "latitude": float(place["latitude"])}

figure, ax = plt.subplots(figsize=(10, 3.6), layout="constrained")
ax.plot(place.sel(time=slice("2009-10", None)).to_series(), "x", color="crimson", label="what came", zorder=5)
catte.plot.series(model, at, past, t=pd.date_range("2006-04-16", "2010-09-16", periods=400), ax=ax)
ax.set_ylim(20, 30)
ax.set_title(f"One place. Over all of them, the 95% band holds {coverage:.0%} of what came")
figure.savefig("forecast.png")
