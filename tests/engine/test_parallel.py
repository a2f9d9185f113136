import pytest

from engine.errors import Cancelled
from engine.parallel import parallel_map, thread_count
from engine.progress import Progress


@pytest.fixture(params=["1", "4"], autouse=True)
def threads(request, monkeypatch):
    monkeypatch.setenv("UNMASK_THREADS", request.param)


def test_outcomes_keep_their_order_and_inner_work_gets_one_thread():
    shares = []
    progress = Progress(lambda share, _text: shares.append(share))
    outcomes = parallel_map(lambda item: (item, thread_count()), range(200), progress)
    assert outcomes == [(item, 1) for item in range(200)]
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize("bad", [0, 7, 199])
def test_an_error_on_any_thread_reaches_the_caller(bad):
    with pytest.raises(ZeroDivisionError):
        parallel_map(lambda item: 1 / (item - bad), range(200), Progress())


def test_stop_leaves_the_remaining_items_undone():
    progress, done = Progress(), []
    with pytest.raises(Cancelled):
        parallel_map(lambda item: (done.append(item), progress.stop()), range(200), progress)
    assert len(done) <= 4
