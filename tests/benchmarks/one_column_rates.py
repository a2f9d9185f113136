"""How often Grubbs' test and the ESD test flag clean normal values.

python -m tests.benchmarks.one_column_rates
"""

import numpy as np

from engine.methods.one_column import esd, grubbs
from engine.numerics.problem import Problem
from engine.progress import Progress

SAMPLES = 10_000


def main():
    rng = np.random.default_rng(1)
    for n in (3, 5, 10, 15, 25, 50, 100):
        problem = Problem.from_arrays(np.empty((n, 0)), rng.normal(size=n))
        for method in (grubbs.METHOD, esd.METHOD):
            if n >= method.min_rows(1):
                samples = (problem.with_response(rng.normal(size=n)) for _ in range(SAMPLES))
                found = (method.run(each, method.options(), Progress()) for each in samples)
                print(n, method.id, f"{np.mean([len(each.flagged) > 0 for each in found]):.1%}")


if __name__ == "__main__":
    main()
