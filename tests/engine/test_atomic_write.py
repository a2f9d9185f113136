import errno
import os
import sys

import pytest

from engine.errors import DataError
from engine.files import atomic_write


@pytest.fixture
def target(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("old")
    return path


def test_the_target_changes_only_when_the_writing_is_done(target):
    with atomic_write(target) as temporary:
        temporary.write_text("new")
        assert target.read_text() == "old" and temporary.suffix == ".html"
    assert target.read_text() == "new" and list(target.parent.iterdir()) == [target]


@pytest.mark.parametrize(
    ("error", "raised", "words"),
    [
        (OSError(errno.ENOSPC, "full"), DataError, "disk is full"),
        (OSError(errno.EACCES, "denied"), DataError, "read-only, or the file is open"),
        (OSError(errno.EBUSY, "busy"), DataError, "open in another program"),
        (OSError(errno.EIO, "Bad sector"), DataError, "Bad sector"),
        (KeyError("a bug"), KeyError, "a bug"),
    ],
)
def test_a_failure_leaves_nothing_half_written(target, error, raised, words):
    with pytest.raises(raised, match=words), atomic_write(target) as temporary:
        temporary.write_text("half")
        raise error
    assert target.read_text() == "old" and list(target.parent.iterdir()) == [target]


def test_places_that_cannot_be_written(target):
    target.chmod(0o444)
    places = {
        target: "read-only",
        target.parent: "a folder",
        target.parent / "no" / "a": "not exist",
    }
    for path, words in places.items():
        with pytest.raises(DataError, match=words), atomic_write(path):
            pass
    assert target.read_text() == "old"


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and permission bits")
def test_a_link_and_the_permissions_survive(target):
    target.chmod(0o640)
    link = target.with_name("link.html")
    link.symlink_to(target)
    with atomic_write(link) as temporary:
        temporary.write_text("new")
    assert link.is_symlink() and target.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o640


def test_only_old_leftovers_are_removed(target):
    old, recent = (target.with_name(f".unmask-saving-{name}.html") for name in "ab")
    for leftover in (old, recent):
        leftover.touch()
    os.utime(old, (0, 0))
    with atomic_write(target):
        pass
    assert sorted(target.parent.iterdir()) == [recent, target]
