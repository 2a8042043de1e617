"""What a user would otherwise run: the mean, tree ensembles and an exact Gaussian process.

python tests/bench/peers.py DATA [--cache FOLDER] [TABLE ...]
"""

import argparse
import ast
import csv
import hashlib
import json
import time
from pathlib import Path

import gaussian_process
import numpy as np
from scipy.stats import norm
from scores import score
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from tables import Table, load_table, table_names

PEERS = ("mean", "boosting", "extra_trees", "gp")
DEFAULT_CACHE = Path(__file__).resolve().parents[2] / "build" / "peers"

Scores = dict[str, float]


def run_peer(peer: str, table: Table) -> Scores:
    inputs, labels = table.unit_inputs()
    x, y, query = inputs[~table.is_test], table.train.y, inputs[table.is_test]
    start, std = time.perf_counter(), None
    if peer == "mean":
        mean = np.full(len(query), y.mean())
    elif peer == "boosting":
        trees = HistGradientBoostingRegressor(
            max_iter=2000,
            learning_rate=0.05,
            max_leaf_nodes=63,
            min_samples_leaf=5,
            early_stopping=True,
            n_iter_no_change=30,
            random_state=0,
        )
        mean = trees.fit(x, y).predict(query)
    elif peer == "extra_trees":
        mean = ExtraTreesRegressor(200, random_state=0).fit(x, y).predict(query)
    else:
        mean, std = gaussian_process.fit_predict(x, y, query, labels)
    seconds = time.perf_counter() - start
    quantile = None if std is None else lambda q: mean + std * norm.ppf(q)
    return score(mean, table.test.y, quantile) | {"seconds": seconds}


def _source_digest() -> str:
    """Changes with the code that decides a peer's scores, but not with its layout or imports."""
    statements = [
        ast.dump(statement)
        for name in ("peers", "gaussian_process", "scores", "tables")
        for statement in ast.parse(Path(__file__).with_name(f"{name}.py").read_bytes()).body
        if not isinstance(statement, ast.Import | ast.ImportFrom | ast.Expr)
    ]
    return hashlib.sha256("".join(statements).encode()).hexdigest()


def peer_scores(table: Table, cache: Path) -> dict[str, Scores]:
    """Each peer's scores on the test rows, run now unless this table and code are in the cache."""
    path = cache / f"{table.name}-{table.digest[:12]}-{_source_digest()[:12]}.json"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".partial")
        partial.write_text(json.dumps({peer: run_peer(peer, table) for peer in PEERS}))
        partial.replace(path)
    return json.loads(path.read_text())


def recorded_scores(folder: Path, name: str) -> dict[str, Scores]:
    """The table's rows of the data folder's peers.csv, if it has one."""
    path = folder / "peers.csv"
    lines = path.read_text().splitlines() if path.exists() else []
    return {
        row["peer"]: {key: float(row[key]) for key in row.keys() - {"set", "peer"} if row[key]}
        for row in csv.DictReader(lines)
        if row["set"] == name
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Run the peers and keep their scores.")
    parser.add_argument("data", type=Path, help="folder of benchmark tables")
    parser.add_argument("tables", nargs="*", help="default: all")
    parser.add_argument("--cache", type=Path, default=DEFAULT_CACHE)
    arguments = parser.parse_args()
    for name in arguments.tables or table_names(arguments.data):
        recorded = recorded_scores(arguments.data, name)
        for peer, scores in peer_scores(load_table(arguments.data, name), arguments.cache).items():
            figures = " ".join(f"{key}={value:.4g}" for key, value in scores.items())
            known = f" (recorded rmse={recorded[peer]['rmse']})" if peer in recorded else ""
            print(name, peer, figures + known, flush=True)


if __name__ == "__main__":
    main()
