"""The default analysis on real tables, untouched and spoiled, beside R's three usual rules.

python -m tests.benchmarks.real_data FOLDER [EVERY [FIRST]]

FOLDER holds CSV files with the response last. Its planted.json, if there is one, gives spoiled
responses by file, kind and row number. EVERY 3 takes every third table, starting at FIRST.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from engine.analysis.analyse import analyse
from engine.numerics.least_squares import least_squares
from engine.progress import Progress
from engine.specification.inputs import Inputs, Shape
from engine.specification.model import Model
from tests.benchmarks.scan_rates import generator, header, line
from tests.support import csv_columns, make_table, prepared_of

UNTOUCHED = "untouched"


def model_of(data):
    *predictors, response = data
    return Model(response, tuple(predictors))


def verdict(data, shape):
    inputs = Inputs(make_table(data), model_of(data), shape=shape)
    return analyse(inputs, {"scan": {}}, Progress(), with_sections=False).whole.result


def flagged(data, shape):
    rows = verdict(data, shape).flagged
    return set() if rows is None else set(rows.tolist())


def other_errors(name, data):
    """Errors with no factor of ten in them, each in 3% of the rows."""
    random, y = generator(name), data[model_of(data).response]
    count = max(1, round(0.03 * len(y)))
    scale = least_squares(prepared_of(data, model_of(data)).problem).scale
    rows = random.choice(len(y), count, replace=False)
    shifted = y[rows] + scale * random.uniform(5, 10, count) * random.choice([-1, 1], count)
    return {"shifts": dict(zip(rows + 1, shifted, strict=True))}


def versions(folder, names):
    """Each table as it is and with each kind of error: its name, kind, data and spoiled rows."""
    listing = folder / "planted.json"
    planted = json.loads(listing.read_text(encoding="utf-8")) if listing.exists() else {}
    for name in names:
        data = csv_columns(folder / name)
        yield name, UNTOUCHED, data, set()
        response = model_of(data).response
        for kind, values in (planted.get(name, {}) | other_errors(name, data)).items():
            y, rows = data[response].copy(), [int(row) for row in values]
            y[np.array(rows) - 1] = list(values.values())
            yield name, kind, data | {response: y}, set(rows)


def by_r(cases):
    """For each rule, the flagged rows of each case. A rule that fails flags nothing."""
    if not shutil.which("Rscript"):
        return {}
    found = defaultdict(lambda: [set() for _ in cases])
    with tempfile.TemporaryDirectory() as folder:
        for number, (_, _, data, _) in enumerate(cases):
            np.savetxt(Path(folder, str(number)), np.transpose(list(data.values())), delimiter=",")
        script = Path(__file__).with_suffix(".R")
        printed = subprocess.check_output(["Rscript", script, folder], text=True)
    for number, rule, *rows in map(str.split, printed.splitlines()):
        found[f"R: {rule}"][int(number)] = set(map(int, rows))
    return found


def scores(cases, flags):
    measures = defaultdict(list)
    for (_, kind, data, planted), rows in zip(cases, flags, strict=True):
        if kind == UNTOUCHED:
            measures[kind].append(len(rows) > len(next(iter(data.values()))) / 10)
        else:
            measures[kind].append(2 * len(rows & planted) / (len(rows) + len(planted)))
    return {kind: np.mean(values) for kind, values in measures.items()}


def main(folder, every=1, first=0):
    folder = Path(folder)
    names = sorted(path.name for path in folder.glob("*.csv"))[int(first) :: int(every)]
    cases = list(versions(folder, names))
    kinds = [kind for kind in dict.fromkeys(case[1] for case in cases) if kind != UNTOUCHED]
    header(f"{len(names)} tables", "Untouched, over a tenth flagged", *(f"F1, {k}" for k in kinds))

    def show(rule, flags):
        found = scores(cases, flags)
        line(rule, f"{found[UNTOUCHED]:.1%}", *(f"{found[kind]:.3f}" for kind in kinds))

    for rule, shape in (("Shape chosen", Shape.AUTO), ("Model as given", Shape.GIVEN)):
        show(rule, [flagged(case[2], shape) for case in cases])
    for rule, flags in by_r(cases).items():
        show(rule, flags)


if __name__ == "__main__":
    main(*sys.argv[1:])
