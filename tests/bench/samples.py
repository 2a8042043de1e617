"""catte and its peers on the data of iris-sample-data, with nothing else to fetch. It prints Markdown.

python tests/bench/samples.py [--only TABLE,...]
"""

from collections.abc import Callable, Iterator
from functools import wraps

import iris_sample_data
import numpy as np
import pandas as pd
import report
import xarray as xr
from fits import evaluate
from peers import PEERS, run_peer
from report import Check, print_table
from tables import Rows, Table

# Each table is small enough for an exact Gaussian process.
Split = tuple[pd.DataFrame, np.ndarray]


def _sea() -> xr.DataArray:
    return xr.load_dataset(f"{iris_sample_data.path}/ostia_monthly.nc")["surface_temperature"].reset_coords(drop=True)


def _sky() -> xr.DataArray:
    return xr.load_dataset(f"{iris_sample_data.path}/toa_brightness_stereographic.nc")["data"].reset_coords(drop=True)


def _rows(array: xr.DataArray) -> pd.DataFrame:
    return array.to_dataframe("value").dropna().reset_index()


def _moorings(random: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """The whole series of 150 places, and each row's place, in a random order from 0."""
    frame = _rows(_sea())
    places = frame.groupby(["latitude", "longitude"]).ngroup().to_numpy()
    places = random.permutation(places.max() + 1)[places]
    return frame[places < 150], places[places < 150]


def _under_clouds(array: xr.DataArray, random: np.random.Generator) -> Split:
    """Each scene lies under a part of the North Atlantic's sky, whose coldest third is cloud."""
    views = np.lib.stride_tricks.sliding_window_view(_sky().to_numpy()[70:, :150], array.shape[1:])
    above = views[random.integers(views.shape[0], size=len(array)), random.integers(views.shape[1], size=len(array))]
    cloud = above < np.quantile(above, 1 / 3, axis=(1, 2), keepdims=True)
    return _rows(array), cloud[array.notnull().to_numpy()]


def rows(random: np.random.Generator) -> Split:
    """OSTIA at 8,000 random places and months; a fifth of the rows are tested."""
    return _rows(_sea()).sample(8000, random_state=random), random.random(8000) < 0.2


def sites(random: np.random.Generator) -> Split:
    """OSTIA at 150 places; 30 of them are tested."""
    frame, places = _moorings(random)
    return frame, places < 30


def outages(random: np.random.Generator) -> Split:
    """OSTIA at 150 places; each loses twelve months in a row."""
    frame, places = _moorings(random)
    months = pd.factorize(frame["time"], sort=True)[0]
    since = months - random.integers(months.max() - 10, size=150)[places]
    return frame, (since >= 0) & (since < 12)


def clouds(random: np.random.Generator) -> Split:
    """Two years of OSTIA in the eastern Pacific, under the shapes of real clouds."""
    return _under_clouds(_sea().sel(longitude=slice(250, 270))[:24], random)


def scene(random: np.random.Generator) -> Split:
    """One Meteosat image of north-west Africa, under the shapes of real clouds."""
    return _under_clouds(_sky()[-80:, -110:].expand_dims(time=[0.0]), random)


def _catte(effort: str, table: Table) -> dict[str, float]:
    result = evaluate(table.train, table.test, effort=effort)
    return result.scores | {"seconds": result.seconds + result.predict_seconds}


def _comparison(split: Callable[[np.random.Generator], Split]) -> Callable[[int], Iterator[Check]]:
    @wraps(split)
    def section(seed: int) -> Iterator[Check]:
        frame, is_test = split(np.random.default_rng(seed))
        every = Rows(frame.drop(columns=["time", "value"]), frame["time"], frame["value"].to_numpy(float))
        table = Table(split.__name__, "", every, is_test)
        print(f"\n{np.sum(~is_test):,} training rows and {np.sum(is_test):,} test rows. The values are in K.")

        def row(method: str) -> tuple[object, ...]:
            scores = run_peer(method, table) if method in PEERS else _catte(method, table)
            cover = f"{scores['coverage95']:.1%}" if "coverage95" in scores else ""
            name = method if method in PEERS else f'catte, "{method}"'
            return name, scores["rmse"], scores["mae"], cover, f"{scores['seconds']:.1f}"

        print_table(("method", "RMSE", "MAE", "95% cover", "seconds"), map(row, ("normal", "fast", *PEERS)))
        yield from ()

    return section


SECTIONS = {split.__name__: _comparison(split) for split in (rows, sites, outages, clouds, scene)}


def main() -> None:
    parser = report.parser_for("Sample data", SECTIONS, data=False)
    parser.add_argument("--seed", type=int, default=0, help="of the splits")
    arguments = parser.parse_args()
    report.run("Sample data", SECTIONS, arguments, arguments.seed)


if __name__ == "__main__":
    main()
