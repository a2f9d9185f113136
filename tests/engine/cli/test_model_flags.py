"""Each part of a model goes from the keywords into the repeat command, and back from its flags."""

import argparse

import pytest

from engine.analysis.record import Analysis
from engine.api.keywords import project_for
from engine.cli import analyze
from engine.cli.inputs import project_from
from engine.errors import DataError
from engine.report.command import analysis_command
from engine.result import Result, Status
from engine.specification.inputs import Shape
from engine.specification.weighting import Scatter


@pytest.fixture
def path(tmp_path):
    rows = "".join(f"{x},{0.1 * x},{2 * x + x % 3}\n" for x in range(1, 21))
    (tmp_path / "a.csv").write_text("x,se,y\n" + rows)
    return tmp_path / "a.csv"


def from_flags(*words):
    parser = argparse.ArgumentParser()
    analyze.add_arguments(parser)
    return project_from(parser.parse_args(list(map(str, words))))


@pytest.mark.parametrize(
    "keywords",
    [
        {"transform": {"y": "log10", "x": "none"}, "shift": {"y": -0.5}},
        {"bend": "x", "long_tails": True, "shape": "given"},
        {"bend": {"x": 2}, "scatter": True},
        {"scatter": "x"},
        {"weights": "1/x^2", "read_off": True},
        {"weights": "se"},
        {"errors": "se"},
        {"curve": "logistic4", "fix": {"Bottom": 0}},
        {"formula": "-a*exp(-k*x)", "start": {"a": -1, "k": 1e-3}},
    ],
)
def test_the_repeat_command_asks_for_the_same_model(path, keywords):
    plain, _ = project_for(path, {"predictors": "x"})
    asked, _ = project_for(path, {"predictors": "x", **keywords})
    analysis = Analysis(asked.inputs, (Result("scan", {}, Status.DONE, ""),))
    again = from_flags(*analysis_command(analysis, {}).words[2:])
    assert asked.model != plain.model
    assert (again.model, again.shape) == (asked.model, asked.shape)


def test_the_shape_is_given_on_the_command_line_and_chosen_in_python(path):
    assert from_flags(path).shape is Shape.GIVEN
    assert project_for(path, {})[0].shape is Shape.AUTO
    assert from_flags(path, "--scatter", "expected").model.scatter == Scatter()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--weights 1/y --errors se", "--weights and --errors do the same job"),
        ("--start a=1", "Add --curve or --formula"),
        ("--curve power --fix a=nan", "--fix takes parameters with numbers"),
        ("--bend x=9", "from 1 to 3"),
        ("--shift y=1", "only before a transformation"),
    ],
)
def test_flags_that_do_not_make_sense_are_refused(path, words, message):
    with pytest.raises(DataError, match=message):
        from_flags(path, *words.split())


def test_the_end_of_a_long_name_is_enough(tmp_path):
    (tmp_path / "a.csv").write_text("Given dose,Body mass\n1,2\n2,3\n3,5\n4,4\n")
    words = ["--response", "mass", "--predictors", "dose", "--transform", "dose=log"]
    assert from_flags(tmp_path / "a.csv", *words).model.formula == "Body mass ~ log(Given dose)"
