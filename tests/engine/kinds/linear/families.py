"""Clean data of the kinds that people really have. No row in them is an outlier."""

import numpy as np

FAMILIES = (
    "calibration",
    "allometry",
    "log-normal",
    "fanning",
    "counts",
    "curved",
    "heavy tails",
    "skewed",
)


def family(name, n, random, for_predictors=None):
    for_predictors = for_predictors or random
    x1, x2 = for_predictors.uniform(1, 10, (2, n))
    m, e = x1 + x2 / 2, random.normal(size=n)
    if name == "calibration":
        x = np.resize(np.geomspace(1, 1000, 7), n)
        return {"x": x, "y": 3 * x * (1 + 0.06 * e)}
    if name == "allometry":
        a, b = np.exp(1.2 * for_predictors.normal(size=(2, n)))
        return {"a": a, "b": b, "y": a**0.7 * b**0.2 * np.exp(0.3 * e)}
    responses = {
        "log-normal": np.exp(0.15 * m + 0.6 * e),
        "fanning": 20 + 2 * m + 0.04 * m**2 * e,
        "counts": 1.0 + random.negative_binomial(5, 5 / (5 + np.exp(1 + 0.22 * m))),
        "curved": 20 + 30 * x1 / (1.5 + x1) + x2 + 0.4 * e,
        "heavy tails": 20 + m + random.standard_t(5, n),
        "skewed": 50 + m + random.gamma(2, size=n),
    }
    return {"x1": x1, "x2": x2, "y": responses[name]}
