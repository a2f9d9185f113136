"""A kind of model that the product has never heard of works once it is in the registry."""

import json
import shlex
import sys
import types
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest

import unmask
from engine.kinds import registry
from engine.kinds.linear.prepare import prepare
from engine.kinds.protocol import ModelKind
from engine.methods.rules import detect
from engine.methods.scan.scan import METHOD as SCAN
from engine.progress import Progress
from engine.project.file import load_project, save_project
from engine.report.build import ReportOptions, project_report
from engine.report.shell import Command
from engine.specification.settings import CHOOSES_KIND, Flag, KindSettings, setting
from engine.specification.syntax import OneColumn, Switch
from main import main
from tests.report_support import words_of


@dataclass(frozen=True)
class Blank(KindSettings):
    kind: ClassVar = "blanked"
    record: ClassVar = "blank-settings"

    column: str = setting(Flag("blank", OneColumn(), "subtract this", CHOOSES_KIND), default="")
    twice: bool = setting(Flag("blank_twice", Switch(), "subtract it twice"), default=False)

    def phrase(self, predictors):
        return f"{' + '.join(predictors)} above {self.column}"


class BlankedKind(ModelKind):
    id = Blank.kind
    noun = "a model with a blank"
    settings = Blank
    own_methods: ClassVar = {"scan": lambda data, *rest: detect(SCAN, data.problem, *rest)}

    def prepare(self, inputs, progress):
        data, own = prepare(inputs), inputs.model.kind_settings
        blank = data.raw_values(own.column) * (1 + own.twice)
        return replace(data, problem=data.problem.with_response(data.problem.y - blank))

    def describe(self, model):
        return f"The response was fitted above {model.kind_settings.column}."


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    folder, module = types.ModuleType("blanked"), types.ModuleType("kind")
    module.KIND = BlankedKind()
    monkeypatch.setitem(sys.modules, "engine.kinds.blanked", folder)
    monkeypatch.setitem(sys.modules, "engine.kinds.blanked.kind", module)
    monkeypatch.setitem(registry._FOLDERS, Blank.kind, "blanked")


@pytest.fixture
def path(tmp_path):
    """Row 5 is wrong only once the blank is taken off twice, and row 9 has no blank."""
    random = np.random.default_rng(0)
    x, blank = np.arange(30.0), random.uniform(0, 100, 30)
    y = 2 * blank + x + random.normal(size=30) + 15 * (x == 4)
    blank[8] = np.nan
    pd.DataFrame({"x": x, "b": blank, "y": y}).to_csv(tmp_path / "a.csv", index=False)
    return tmp_path / "a.csv"


def answer(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_its_flags_and_keywords_follow_from_its_settings(path, capsys):
    found = answer(capsys, "analyze", path, "--blank", "b", "--blank-twice")
    assert (found["predictors"], found["skipped"]) == (["x"], [9])
    assert (found["shape"]["model"], found["results"][0]["flagged"]) == ("y ~ x above b", [5])
    assert unmask.analyze(path, blank="b", blank_twice=True).flagged == [5]
    with pytest.raises(unmask.DataError, match=r"for a model with a blank\. Add blank="):
        unmask.analyze(path, blank_twice=True)


def test_it_is_saved_reported_and_repeated(path, tmp_path, capsys):
    project = unmask.analyze(path, blank="b", blank_twice=True)._project
    save_project(project, tmp_path / "a.unmask", Progress())
    loaded = load_project(tmp_path / "a.unmask", Progress())
    assert loaded.model.kind_settings == Blank("b", True)
    assert loaded.model.renamed("b", "c").kind_settings.column == "c"
    chapters = project_report(loaded, None, ReportOptions()).chapters
    assert "fitted above b" in words_of(chapters[-2])
    command = next(item for item in chapters[-1].items if isinstance(item, Command))
    again = answer(capsys, *shlex.split(replace(command, for_windows=False).text)[1:])
    assert again["results"][0]["flagged"] == [5]


def test_no_method_claims_it_unasked(path):
    assert [method.id for method in registry.get_kind(Blank.kind).methods()] == ["scan"]
    assert unmask.analyze(path, blank="b", method="ols").status == "failed"
