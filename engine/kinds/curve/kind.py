"""A nonlinear curve as a kind of model. Its fits answer through their tangents."""

from dataclasses import replace
from typing import Any, ClassVar, cast

import numpy as np

from engine.content.blocks import Block, Paragraph, ResultTable, Tone
from engine.explain.compare.fits import typical_error_sentence
from engine.kinds.curve.checks import check_curve
from engine.kinds.curve.comparison import curve_blocks, curve_consequence, curve_fits_section
from engine.kinds.curve.fitting.tangent import CurveFit
from engine.kinds.curve.methods import (
    diagnose_tangent,
    require_free_scatter,
    rout_curve,
    with_parameters,
)
from engine.kinds.curve.parameters import equation, parameter_table
from engine.kinds.curve.prepare import PreparedCurve, prepare_curve
from engine.kinds.curve.settings import CurveChoice
from engine.kinds.curve.shape import choose_scatter, with_fitted_scatter
from engine.kinds.curve.suggestion import suggest_curve, suggest_shared_curve
from engine.kinds.curve.verdict import scan_curve
from engine.kinds.protocol import ModelKind
from engine.methods.method import Detection, Method
from engine.methods.registry import DEFAULT_METHOD
from engine.methods.rules import check_rounding, require_rows
from engine.methods.scan.scan import describe_scan
from engine.numerics.least_squares import Fit
from engine.numerics.problem import Problem
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.result import Result
from engine.specification.inputs import Inputs
from engine.specification.model import Model
from engine.specification.validation import numeric_predictors
from engine.table.table import Table


class CurveKind(ModelKind):
    id = CurveChoice.kind
    noun = "a curve"
    settings = CurveChoice
    own_methods: ClassVar = {
        DEFAULT_METHOD: scan_curve,
        "ols": diagnose_tangent,
        "rout": rout_curve,
    }
    shapes_tried = "even and changing scatter"
    unsuited_reason = (
        "It needs a linear model, and this one is a curve. Use the recommended scan or ROUT."
    )

    complete = staticmethod(with_parameters)
    examine = staticmethod(check_curve)
    consequence = staticmethod(curve_consequence)
    compare_fits = staticmethod(curve_fits_section)
    suggest = staticmethod(suggest_curve)
    suggest_for_groups = staticmethod(suggest_shared_curve)

    def narrow_guess(self, model: Model, table: Table) -> Model:
        """A curve has one x. A run or plate number takes fewer values than a dose."""
        if len(numeric := numeric_predictors(model, table)) < 2:
            return model
        x = max(numeric, key=lambda name: len(np.unique(table.column(name).values)))
        return replace(model, predictors=(x,))

    def prepare(self, inputs: Inputs, progress: Progress) -> PreparedCurve:
        progress(0, "Finding starting values for the curve")
        return with_fitted_scatter(prepare_curve(inputs), progress)

    def choose_shape(self, given: PreparedCurve, progress: Progress) -> PreparedCurve:
        choice = choose_scatter(given, progress)
        if choice.model != given.model:
            changed = replace(given, inputs=given.inputs.given(choice.model))
            given = with_fitted_scatter(changed, progress)
        return replace(given, choice=choice)

    def find(
        self, method: Method[Any], data: PreparedCurve, options: Any, progress: Progress
    ) -> Detection:
        require_rows(method, data.curve.n, data.curve.p, "fix a parameter")
        found = super().find(method, data, options, progress)
        found.flagged, found.possible = np.sort(found.flagged), np.sort(found.possible)
        require_free_scatter(data, found)
        # A fit's coefficients belong to its own tangent.
        check_rounding(method, (found.fit or data).problem, found, progress)
        return found

    def describe(self, model: Model) -> str:
        return f"The model for {model.shown(model.response)} was {model.right_side}."

    def describe_method(self, method: Method[Any], options: Any, details: dict[str, Any]) -> str:
        if method.id != DEFAULT_METHOD:
            return method.describe(options, details)
        search = describe_scan(options, details, "curve")
        return f"The curve was fitted by nonlinear least squares. {search}"

    def exact_fit(self, problem: Problem) -> str:
        return "lie exactly on one curve"

    def estimates(self, data: PreparedCurve, fit: Fit, title: str, caution: str) -> list[Block]:
        notes = [Paragraph(caution, Tone.NOTE)] if caution else []
        return [*curve_blocks(data, fit, title), *notes, Paragraph(typical_error_sentence(fit))]

    def result_tables(self, data: PreparedData, result: Result) -> list[ResultTable]:
        return [parameter_table(result.details["curve"])]

    def equation(self, data: PreparedCurve, fit: Fit) -> str:
        return equation(cast(CurveFit, fit).solution, data.frame)

    def least_x(self, data: PreparedCurve) -> float:
        return 0.0 if data.curve.form.negative_advice else -np.inf


KIND = CurveKind()
