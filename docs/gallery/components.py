"""Reading the components

Five kinds of plankton are counted along an estuary, at many depths. Two blooms make the field: one in spring, shallow
and near the sea, and one in autumn, deep and upstream. catte finds that there are two, and each one's factors say when,
where, how deep and of what it is. With fewer than three columns, the components would mix.

Data: generated.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import catte


def bump(x: pd.Series, centre: float, width: float) -> pd.Series:
    return np.exp(-(((x - centre) / width) ** 2))


random = np.random.default_rng(0)
table = pd.DataFrame(random.uniform(0, [50, 30, 365], (6000, 3)), columns=["km", "depth", "day"])
kinds = pd.DataFrame({"spring": [5, 4, 2, 1, 0.5], "autumn": [0.5, 1, 3, 2, 4]}, list("ABCDE"))
table["kind"] = random.choice(kinds.index, len(table))
km, depth, day, kind = (table[name] for name in table)
spring = bump(km, 10, 20) * bump(depth, 2, 12) * bump(day, 110, 90) * kind.map(kinds["spring"])
autumn = bump(km, 40, 18) * bump(depth, 20, 11) * bump(day, 270, 90) * kind.map(kinds["autumn"])
density = spring + autumn + random.normal(0, 0.1, len(table))

model = catte.fit(table[["km", "depth", "kind"]], day, density, effort="fast")

# The first column's factors carry a component's size. The others' are shapes.
days, places = np.linspace(0, 365, 74), np.linspace(0, 50, 51)
size = np.sqrt((model.factors("km", places, days, normalized=True) ** 2).mean(0))
peaks = days[size.argmax(0)]

figure, axes = plt.subplots(1, 4, figsize=(11, 3), layout="constrained")
axes[0].plot(days, size, label=[f"{share:.0%} of the variance" for share in model.shares])
axes[0].set(xlabel="day", title="when")
columns = {"km": places, "depth": np.linspace(0, 30, 31), "kind": kinds.index}
for (name, index), title, ax in zip(columns.items(), ("where", "how deep", "of what"), axes[1:], strict=True):
    for component, peak in enumerate(peaks):
        factor = model.factors(name, index, [peak], normalized=True)[:, 0, component]
        ax.plot(index, factor * np.sign(factor.sum()), "o" if name == "kind" else "-")
    ax.set(xlabel=name, title=title)
figure.legend(loc="outside lower center", ncols=model.rank)
figure.savefig("components.png")
