"""Random actions in the real window. docs/fuzzing.md says how to run more of them."""

import logging
import os

import pytest

from gui.controllers.autosave import Autosave
from gui.controllers.runner import Runner
from gui.settings import settings
from tests.gui import views
from tests.gui.random_actions import RandomUser

FIRST, _, LAST = os.environ.get("UNMASK_SEEDS", "1-2").partition("-")
ACTIONS = int(os.environ.get("UNMASK_ACTIONS", "40"))


@pytest.fixture
def player(user, seed, tmp_path, monkeypatch, file_choice):
    player, start = RandomUser(user.window, seed, tmp_path), Runner.start

    def start_at_gate(runner, work, *rest, **named):
        # The window waits for a save, so none can be held back.
        is_save = runner is user.window.files.saver or isinstance(runner.parent(), Autosave)
        held = work if is_save else lambda progress: player.gate.wait() and work(progress)
        start(runner, held, *rest, **named)

    def agree(_parent, text, answers):
        player.note(text)
        return next(iter(answers.values()))

    monkeypatch.setattr(Runner, "start", start_at_gate)
    for module in ("gui.controllers.files", "gui.groups.stacking"):
        monkeypatch.setattr(f"{module}.ask", agree)
    settings().setValue("compared_methods", "ols mm rout")
    file_choice(player.project_file)
    player.write_source()
    player.open(player.source)
    yield player
    player.gate.set()


@pytest.mark.parametrize("seed", range(int(FIRST), int(LAST or FIRST) + 1))
def test_random_actions(player, seed, qtbot, caplog, tmp_path):
    try:
        for _ in range(ACTIONS):
            with qtbot.captureExceptions() as raised:
                player.act()
                if is_at_rest := player.random.random() < 0.6:
                    player.let_jobs_finish()
            if raised:
                raise raised[0][1]
            assert not [each for each in caplog.records if each.levelno >= logging.ERROR]
            views.check_project_reopens(player, tmp_path / "copy.unmask")
            if is_at_rest:
                views.check_nothing_waits(player)
                views.check_views_agree(player)
    except Exception as error:
        error.add_note("\n  ".join([f"With UNMASK_SEEDS={seed}, after:", *player.log]))
        raise
