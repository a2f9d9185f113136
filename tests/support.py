"""Data and shortcuts that many tests share."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from engine.kinds.linear.prepare import prepare
from engine.kinds.run import run_method
from engine.progress import Progress
from engine.specification.guess import guess_model
from engine.specification.inputs import Inputs
from engine.table.table import Column, Kind, Source, Table

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "resources" / "examples"


def outside_file(relative):
    """A file that may not be redistributed. Skips the test where it is absent."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"{relative} is not part of this repository")
    return path


def dataset_path(name):
    path = EXAMPLES / f"{name}.csv"
    return path if path.exists() else outside_file(f"data/{name}.csv")


def reference(name):
    """The entries of a file of reference values."""
    path = ROOT / "tests" / "reference" / f"{name}.json"
    return json.loads(path.read_text(encoding="utf-8"))["entries"]


def make_table(columns):
    """A table from {name: values}. Strings make a text column; None and NaN are missing."""
    built = []
    for name, values in columns.items():
        if any(isinstance(value, str) for value in values[:1000]):
            levels = sorted({str(value) for value in values if value is not None})
            codes = {level: float(code) for code, level in enumerate(levels)}
            coded = np.array([codes.get(value, np.nan) for value in values])
            built.append(Column(name, Kind.TEXT, coded, tuple(levels)))
        else:
            built.append(Column(name, Kind.NUMBER, np.array(values, dtype=float)))
    return Table(tuple(built), np.arange(len(built[0].values)) + 2, Source("test"))


def csv_columns(path):
    with path.open(encoding="utf-8", newline="") as file:
        names, *rows = csv.reader(file)
    columns = {}
    for name, cells in zip(names, zip(*rows, strict=True), strict=True):
        try:
            columns[name] = np.array(cells, dtype=float)
        except ValueError:
            columns[name] = list(cells)
    return columns


def dataset(name):
    """A published table as {name: values}."""
    return csv_columns(dataset_path(name))


def prepared_of(data, model=None, excluded=()):
    """The regression for a published table's name, or for {name: values}."""
    table = make_table(dataset(data) if isinstance(data, str) else data)
    return prepare(Inputs(table, model or guess_model(table), excluded))


def analyse(data, method, model=None, **settings):
    return run_method(prepared_of(data, model), method, settings, Progress())


def planted(n, p, outliers=0, shift=10.0, seed=0):
    """Normal data with p coefficients, all 1, whose first rows are shifted upwards."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, p - 1))
    y = 1 + x.sum(axis=1) + rng.normal(size=n)
    y[:outliers] += shift
    return {**{f"x{j + 1}": x[:, j] for j in range(p - 1)}, "y": y}
