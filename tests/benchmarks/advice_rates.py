"""How often the model checks give the right advice after the recommended scan."""

import argparse
from dataclasses import replace

import numpy as np

from engine.kinds.explain import explain
from engine.kinds.run import run_method
from engine.progress import Progress
from engine.specification.model import Transform
from tests.support import prepared_of


def clean(rng, x):
    return x.sum(axis=1) - 5 * x.shape[1] + rng.normal(size=len(x))


def clean_positive(rng, x):
    return 10 + 2 * x.mean(axis=1) + rng.normal(size=len(x))


def clean_positive_weak(rng, x):
    return 10 + 0.1 * x[:, 0] + 2 * rng.normal(size=len(x))


def with_outliers(rng, x):
    y = clean_positive(rng, x)
    y[:: len(x) // 3] += 8
    return y


def curved(rng, x):
    return 5 + x.sum(axis=1) + 0.3 * x[:, 0] ** 2 + rng.normal(size=len(x))


def growing_spread(rng, x):
    mean = x[:, 0] + 0.2 * x[:, 1:].sum(axis=1)
    return 3 * mean - 10 + 0.25 * mean**1.5 * rng.normal(size=len(x))


def proportional_spread(rng, x):
    mean = 3 * x[:, 0] + 0.5 * x[:, 1:].sum(axis=1)
    return mean * (1 + 0.15 * rng.normal(size=len(x)))


def log_normal(rng, x):
    return np.exp(0.3 * x[:, 0] + 0.1 * x[:, 1:].sum(axis=1) + 0.4 * rng.normal(size=len(x)))


def heavy_tails(rng, x):
    return x.sum(axis=1) + rng.standard_t(2, size=len(x))


def first_remedy(advice):
    return next((remedy.model for item in advice for remedy in item.remedies), None)


def adds_the_square(advice):
    model = first_remedy(advice)
    return advice[0].check == "curvature" and model is not None and model.degrees == {"x1": 2}


def names_the_spread(advice):
    return any(item.check == "spread" for item in advice)


def names_the_tails(advice):
    return advice[0].check == "tails"


def takes_logarithms(advice):
    model = first_remedy(advice)
    return model is not None and model.transforms == {"y": Transform.LOG} and not model.degrees


# Each kind of data, and what counts as the right advice; None where there should be none.
CASES = {
    "Clean": (clean, None),
    "Clean, positive response": (clean_positive, None),
    "Clean, positive, weak relation": (clean_positive_weak, None),
    "Clean but for a few outliers": (with_outliers, None),
    "Curved": (curved, adds_the_square),
    "Growing spread": (growing_spread, names_the_spread),
    "Spread in proportion to the mean": (proportional_spread, names_the_spread),
    "Log-normal": (log_normal, takes_logarithms),
    "Heavy tails (t, 2 degrees of freedom)": (heavy_tails, names_the_tails),
}
SIZES = ((30, 1), (100, 1), (100, 3), (500, 3))


def advice_on_samples(response, n, predictors, samples, method="scan"):
    """The samples share one design, and so the scan's simulation."""
    rng = np.random.default_rng([n, predictors, *response.__name__.encode()])
    x = rng.uniform(1, 10, size=(n, predictors))
    columns = {f"x{j + 1}": values for j, values in enumerate(x.T)}
    design = prepared_of(columns | {"y": rng.normal(size=n)}).problem.design
    for _ in range(samples):
        prepared = prepared_of(columns | {"y": response(rng, x)})
        prepared = replace(prepared, problem=replace(prepared.problem, design=design))
        result = run_method(prepared, method, {}, Progress(), with_sections=False)
        yield explain(prepared, result, None).advice


def rate(response, is_right, n, predictors, samples, method="scan"):
    given = advice_on_samples(response, n, predictors, samples, method)
    return np.mean([bool(advice) and (not is_right or is_right(advice)) for advice in given])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--method", default="scan")
    arguments = parser.parse_args()
    print("| Data | Counted |", " | ".join(f"{n} rows, {k} x" for n, k in SIZES), "|")
    print("|---" * (len(SIZES) + 2) + "|")
    for name, (response, is_right) in CASES.items():
        rates = [rate(response, is_right, *s, arguments.samples, arguments.method) for s in SIZES]
        counted = "right advice" if is_right else "any warning"
        print(f"| {name} | {counted} |", " | ".join(f"{r:.1%}" for r in rates), "|", flush=True)


if __name__ == "__main__":
    main()
