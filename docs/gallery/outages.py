"""A station network with outages

Twelve stations report every hour. One is dead for four days, and later the whole network is down for a day. While the
others run, they tell the dead one's weather, and its band stays narrow. In the blackout only the daily cycle is known.

Data: generated.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import catte

random = np.random.default_rng(0)
hours = np.arange(24 * 21)
weather = np.convolve(random.normal(0, 2.5, len(hours) + 29), np.hanning(30) / 3.3, "valid")
daily = np.sin(2 * np.pi * (hours - 9) / 24)
stations = {
    name: random.normal(12, 2) + random.uniform(2, 5) * daily + random.uniform(0.7, 1.3) * weather
    for name in "ABCDEFGHIJKL"
}
wide = pd.DataFrame(stations, pd.date_range("2024-05-01", periods=len(hours), freq="h", name="time"))
table = (wide + random.normal(0, 0.4, wide.shape)).reset_index().melt("time", var_name="station", value_name="°C")

dead = (table["station"] == "C") & table["time"].between("2024-05-06", "2024-05-10")
lost = dead | table["time"].between("2024-05-15", "2024-05-16")
seen, missed = table[~lost], table[lost]

model = catte.fit(seen[["station"]], seen["time"], seen["°C"], effort="fast")

low, high = model.predict_dist(missed, missed["time"]).interval(0.95)
coverage = missed["°C"].between(low, high).mean()

figure, ax = plt.subplots(figsize=(10, 3.8), layout="constrained")
ax.plot("time", "°C", "x", data=missed[missed["station"] == "C"], color="crimson", ms=3, label="lost", zorder=5)
catte.plot.series(model, {"station": "C"}, seen, t=wide["2024-05-04":"2024-05-17"].index, ax=ax)
ax.set_xlim(pd.Timestamp("2024-05-04"), pd.Timestamp("2024-05-18"))
ax.set_title(f"Station C. The 95% band holds {coverage:.0%} of all the lost readings")
figure.savefig("outages.png")
