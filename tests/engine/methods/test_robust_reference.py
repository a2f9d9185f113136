"""The robust fits against every reference value that is not a simulation."""

import numpy as np
import pytest
from scipy.optimize import brentq

from engine.kinds.run import run_method
from engine.methods.redescending.fit import FUNCTIONS
from engine.numerics.least_squares import least_squares
from engine.progress import Progress
from tests.support import prepared_of, reference

M_ENTRIES = reference("m-estimators")


def cases(entries, wanted):
    chosen = [entry for entry in entries if wanted(entry)]
    assert chosen
    return pytest.mark.parametrize("entry", chosen, ids=[entry["id"] for entry in chosen])


def assert_matches(found, entry):
    tolerance = entry["tolerance"]
    for name, expected in entry["values"].items():
        if name in ("flagged", "count", "subset", "scale_frozen"):
            assert found[name] == expected, name
        else:
            limits = {"rel": tolerance.get("relative", 0), "abs": tolerance.get("absolute", 0)}
            assert found[name] == pytest.approx(expected, **limits), name


def outcome(data, method, **settings):
    result = run_method(prepared_of(data), method, settings, Progress(), with_sections=False)
    assert result.status == "done", result.message
    return {
        **result.details,
        "flagged": result.flagged.tolist(),
        "count": len(result.flagged),
        "scale_frozen": any("it was held" in warning for warning in result.warnings),
        "coefficients": list(result.coefficients.values()),
    }


def is_fit(entry):
    return entry["settings"].get("method") in (*FUNCTIONS, "rwlts", "rwlms") and not entry[
        "id"
    ].startswith(("efficiency", "weights"))


@cases(M_ENTRIES, is_fit)
def test_m_estimators_and_reweighted_fits(entry):
    method = entry["settings"]["method"]
    names = {"a", "preset", "start", "cutoff"} | ({"h"} if method == "rwlts" else set())
    settings = {name: value for name, value in entry["settings"].items() if name in names}
    assert set(entry["settings"]) - set(settings) <= {"method", "h", "search"}
    assert_matches(outcome(entry["data"], method, **settings), entry)


@cases(M_ENTRIES, lambda entry: entry["id"].endswith(("-standard", "-paper")))
def test_presets_supply_the_tuning_constant(entry):
    settings = entry["settings"]
    assert FUNCTIONS[settings["method"]].usual_a(settings["preset"]) == settings["a"]


@cases(M_ENTRIES, lambda entry: entry["settings"].get("method") == "ols")
def test_least_squares_lines_of_the_tables(entry):
    problem = prepared_of(entry["data"]).problem
    used = ~np.isin(problem.rows, entry["settings"].get("omit_rows", []))
    fit = least_squares(problem, used)
    found = {"count": problem.n - used.sum(), "rss": fit.rss, "coefficients": fit.coefficients}
    assert_matches(found, entry)


@pytest.mark.parametrize("method", ["rwlts", *FUNCTIONS])
@cases(M_ENTRIES, lambda entry: entry["id"] == "exact-fit-majority")
def test_most_rows_fit_exactly(entry, method):
    assert_matches(outcome(entry["data"], method), entry)


@cases(M_ENTRIES, lambda entry: entry["id"].startswith("efficiency"))
def test_efficiency(entry):
    function = FUNCTIONS[entry["settings"]["method"]]
    found = {
        "efficiency": [function.at(a).efficiency() for a in entry["settings"]["a"]],
        "a_for_95_percent": brentq(lambda a: function.at(a).efficiency() - 0.95, 1, 8),
    }
    assert_matches(found, entry)


@cases(M_ENTRIES, lambda entry: entry["id"].startswith("weights"))
def test_weights(entry):
    settings = entry["settings"]
    psi = FUNCTIONS[settings["method"]].at(settings["a"])
    for sign in (1, -1):
        assert_matches({"w": psi.weights(sign * np.array(settings["t"]))}, entry)


def is_published(entry, part):
    return part in entry["id"] and not entry["data"].startswith("simulated")


@cases(reference("forward-search"), lambda entry: is_published(entry, "/lms"))
def test_least_median_of_squares(entry):
    found = outcome(entry["data"], "lms")
    assert found["exhaustive"]
    assert_matches({**found, "s0": found["first_scale"]}, entry)


@cases(reference("forward-search"), lambda entry: is_published(entry, "/huber"))
def test_huber(entry):
    assert_matches(outcome(entry["data"], "huber", **entry["settings"]), entry)


@cases(reference("forward-search"), lambda entry: entry["id"] == "exact-fit")
def test_least_median_of_squares_on_an_exact_line(entry):
    x = np.arange(1.0, 13)
    y = 2 + 3 * x + 5 * (x == 4) - 7 * (x == 10)
    found = outcome({"x": x, "y": y}, "lms")
    assert found["flagged"] == entry["values"]["lms"]
    assert found["coefficients"] == pytest.approx(entry["values"]["coefficients"])
