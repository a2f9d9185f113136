"""A quick subset, some of it with fewer samples than the tolerances were made for.

python -m tests.benchmarks.reference_simulations checks every entry in full.
"""

import pytest

from tests.benchmarks.reference_simulations import Check, checks_of, simulation_entries

QUICK = {
    "atla/simulation-low-K1-c-4": 1500,
    "clustering/clean-25-ols": 1000,
    "m-estimators/clean-25": 400,
    "forward-search/monte-carlo(n=20,outliers=2)": 700,
    "sequential-tests/multistage-critical-values": None,
    "sequential-tests/table1-printed(7,-7,0)": 1000,
    "sequential-tests/table2-printed(7,-7,0)": 1000,
    "sequential-tests/tables-long-run(7,-7,0)": 1000,
}


@pytest.mark.parametrize(("name", "samples"), QUICK.items())
def test_reference_simulation(name, samples, monkeypatch):
    monkeypatch.setenv("UNMASK_THREADS", "1")
    checks = checks_of(name, samples)
    assert checks
    assert [check for check in checks if check.strain > 1] == []


def test_no_simulation_entry_is_overlooked():
    assert len(simulation_entries()) == 21 + 6 + 6 + 13 + 45


def test_a_value_that_was_not_measured_misses():
    assert Check("", float("nan"), 0.5, 0.1).strain > 1
