"""A table of several variables

Four years of daily weather in Seattle, with weeks cut out of three of its columns. One call fills them all, each in its
own units. The day's highest and lowest temperatures tell of each other, rain stays at or above zero, and the column of
words passes through.

Data: NOAA, in the public domain, from the package vega-datasets.
"""

from vega_datasets import local_data

import catte

whole = local_data.seattle_weather().set_index("date")
outages = {
    "temp_max": slice("2015-03-01", "2015-04-10"),
    "temp_min": slice("2015-05-01", "2015-06-10"),
    "precipitation": slice("2015-02-01", "2015-02-20"),
}
table = whole.copy()
for name, days in outages.items():
    table.loc[days, name] = None

filled, std = catte.fill(table, return_std=True, effort="fast")

lost = whole[list(outages)].where(table.isna())
misses = (filled[list(outages)] - lost).abs()
coverage = (misses <= 2 * std[list(outages)]).sum().sum() / lost.count().sum()

shown = slice("2015-01-10", "2015-06-30")
panels = catte.plot.filled(filled[shown], std[shown], columns=list(outages))
for panel, name, unit in zip(panels, outages, ("°C", "°C", "mm"), strict=True):
    panel.plot(lost[name][shown], "x", color="crimson", ms=3, label="lost")
    panel.set_ylabel(f"{name} ({unit})")
panels[0].legend(ncols=4, fontsize="small")
panels[0].set_title(f"Seattle. The bands hold {coverage:.0%} of the lost readings")
panels[0].figure.savefig("weather_table.png")
