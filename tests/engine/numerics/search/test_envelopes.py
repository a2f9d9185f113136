import numpy as np
import pytest

from engine.numerics.search import envelopes as module
from engine.numerics.search.envelopes import Reading, envelope, envelopes, read_search
from engine.progress import Progress
from tests.support import reference

ENTRIES = [entry for entry in reference("forward-search") if entry["id"].startswith("envelopes")]
N, P, FIRST = 100, 4, 52


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["id"])
def test_reference(entry):
    settings, tolerance = entry["settings"], entry["tolerance"]
    lines = envelopes(settings["N"], settings["p"])
    for step, expected in entry["values"].items():
        found = [lines[level][int(step[2:])] for level in settings["levels"]]
        assert found == pytest.approx(expected, rel=tolerance["relative"])


def read(changes):
    """The rule on a search that follows the median envelope, but for {step: level}."""
    r = envelopes(N, P)[0.5].copy()
    for step, level in changes.items():
        r[step] = envelope(step, N, P, level)
    return read_search(r, P, FIRST, Progress())


def test_a_typical_search_gives_no_signal():
    assert read({}) == Reading(N)


@pytest.mark.parametrize(
    ("changes", "signal"),
    [
        ({99: 0.98}, None),
        ({99: 0.995}, 99),
        ({98: 0.998}, None),
        ({98: 0.9995}, 98),
        ({93: 0.995, 94: 0.9995, 95: 0.9995}, 94),
        ({94: 0.9995, 95: 0.9995}, None),
        ({70: 0.99995, 71: 0.99995}, None),
        ({70: 0.99995, 71: 0.99995, 72: 0.99995}, 71),
        ({70: 0.999995}, 70),
        ({53: 0.999995}, None),
    ],
)
def test_signals(changes, signal):
    assert read(changes).signal == signal


def test_a_signal_at_the_last_step_flags_one_row():
    assert read({99: 0.995}) == Reading(99, 99, 100)


def test_a_dip_after_the_peak_means_overlapping_groups():
    r = envelopes(N, P)[0.5].copy()
    r[70] = envelope(70, N, P, 0.999999)
    size = read_search(r, P, FIRST, Progress()).stop_size
    r[71:size] = envelope(np.arange(71, size), size, P, 0.5)
    assert read_search(r, P, FIRST, Progress()) == Reading(size - 1, 70, size)
    r[73] = 1.0
    assert read_search(r, P, FIRST, Progress()) == Reading(73, 70, size, overlap=True)
    r[75] = 1.0
    assert read_search(r, P, FIRST, Progress()) == Reading(70, 70, size, overlap=True)


def test_skipping_sample_sizes_gives_the_answer_of_trying_them_all(monkeypatch):
    random = np.random.default_rng(0)
    searches = []
    for _ in range(40):
        r = envelopes(N, P)[0.5] * (1 + 0.05 * random.normal(size=N + 1))
        r[random.integers(55, 78) :] *= random.uniform(1.2, 1.9)
        searches.append(r)
    quick = [read_search(r, P, FIRST, Progress()) for r in searches]
    monkeypatch.setattr(module, "_earliest_stop", lambda _r, _p, signal: signal)
    assert quick == [read_search(r, P, FIRST, Progress()) for r in searches]
    assert len({reading.stop_size for reading in quick}) > 10


@pytest.mark.parametrize(("m", "p"), [(21, 2), (30, 20), (100, 4), (300, 200), (5000, 5)])
def test_an_envelope_falls_as_the_sample_grows(m, p):
    assert (np.diff(envelope(m, np.arange(m + 4, 2 * m + 1), p, 0.999)) < 0).all()
