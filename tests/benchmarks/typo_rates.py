"""How often a flagged row gets a suggested typing error, and how often that is the true one.

python -m tests.benchmarks.typo_rates FOLDER [EVERY], with a folder as for real_data.
"""

import math
import sys
from collections import Counter
from pathlib import Path

from engine.analysis.analyse import analyse
from engine.analysis.record import WHOLE
from engine.explain.baseline import Baseline
from engine.explain.rows.typos import find_typos
from engine.progress import Progress
from engine.specification.inputs import Inputs, Shape
from tests.benchmarks.real_data import UNTOUCHED, model_of, versions
from tests.benchmarks.scan_rates import header, line
from tests.support import make_table


def main(folder, every=1):
    names = sorted(path.name for path in Path(folder).glob("*.csv"))[:: int(every)]
    flagged, suggested, right = Counter(), Counter(), Counter()
    for _, kind, data, planted in versions(Path(folder), names):
        model = model_of(data)
        if kind == UNTOUCHED:
            original = data[model.response]
        inputs = Inputs(make_table(data), model, shape=Shape.AUTO)
        outcome = analyse(inputs, {"scan": {}}, Progress(), with_sections=False)
        prepared, result = outcome.prepared[WHOLE], outcome.whole.result
        if result.flagged is None:
            continue
        baseline = Baseline.of(prepared, result)
        counted = baseline.flagged[[not planted or at + 1 in planted for at in baseline.flagged]]
        typos = find_typos(prepared, baseline.rest, counted)
        flagged[kind] += len(counted)
        suggested[kind] += len(typos)
        right[kind] += sum(math.isclose(typo.meant, original[at]) for at, typo in typos.items())
    header("Values", "Flagged", "With a suggestion", "With the true value")
    for kind, count in flagged.items():
        line(kind, f"{count:,}", f"{suggested[kind] / count:.1%}", f"{right[kind] / count:.1%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
