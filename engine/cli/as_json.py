"""An analysis as the JSON object that the manual describes."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from engine.analysis.analyse import Outcome
from engine.analysis.batch import Batch
from engine.analysis.group_summary import group_verdict
from engine.analysis.notes import data_notes
from engine.analysis.record import Analysis
from engine.calibration.read_off import read_off
from engine.explain.explanation import Explanation
from engine.explain.means import FlaggedValues, sample_record
from engine.kinds.linear.prepare import PreparedData
from engine.result import Result
from engine.specification.model import ModelKind
from engine.table.stacked_cells import cells_of

Json = dict[str, Any]
_READ_OFF = ("equation", "unknowns", "standards")


def analysis_json(outcome: Outcome, explanation: Explanation | None) -> Json:
    prepared = outcome.setup.prepared
    return {
        "rows": len(prepared.table),
        "used": prepared.problem.n,
        "skipped": prepared.skipped,
        "excluded": prepared.inputs.excluded,
        "response": prepared.model.response,
        "predictors": prepared.model.predictors,
        "notes": data_notes(prepared.inputs, prepared.notes),
        **_findings(outcome.analysis, prepared, explanation),
    }


def batch_json(batch: Batch, explanations: Mapping[str, Explanation]) -> Json:
    whole, verdict = batch.whole, group_verdict(batch.analyses, explanations)
    groups = [_group(batch, key, explanations.get(key)) for key in batch.analyses]
    unknowns = [{**each, "group": g["group"]} for g in groups for each in g.get("unknowns") or ()]
    return {
        "rows": len(whole.table),
        "used": batch.used,
        "skipped": batch.skipped,
        "excluded": whole.excluded,
        "response": whole.model.response,
        "predictors": whole.model.predictors,
        "notes": data_notes(whole, batch.notes),
        "by": whole.model.by,
        "overall": {
            "status": verdict.status.value,
            "message": verdict.message,
            "flagged": verdict.flagged,
            "groups_by_chance": verdict.by_chance,
            "warnings": verdict.warnings,
        },
        "groups": groups,
        "results": [],
        **({"unknowns": unknowns} if whole.model.read_off else {}),
    }


def warnings_of(result: Result, explanation: Explanation | None) -> list[str]:
    advice = explanation.advice if explanation and explanation.result is result else ()
    return [*result.warnings, *(each.text for each in advice)]


def _group(batch: Batch, key: str, explanation: Explanation | None) -> Json:
    prepared = batch.outcomes[key].setup.prepared if key in batch.outcomes else None
    return {
        "group": key,
        "rows": len(batch.members[key]),
        "used": prepared.problem.n if prepared else 0,
        **_findings(batch.analyses[key], prepared, explanation),
    }


def _findings(
    analysis: Analysis, prepared: PreparedData | None, explanation: Explanation | None
) -> Json:
    results = [_result(result, prepared, explanation) for result in analysis.results]
    read = {key: results[0].get(key) for key in _READ_OFF if analysis.inputs.model.read_off}
    return {"shape": _shape(analysis), "results": results, **read}


def _result(result: Result, prepared: PreparedData | None, explanation: Explanation | None) -> Json:
    found: Json = {
        "method": result.method,
        "status": result.status.value,
        "message": result.message,
        "flagged": result.flagged,
        "possible": result.possible,
        "untestable": result.untestable,
        "proven": result.proven,
        "p_value": result.p_value,
        "coefficients": result.coefficients,
        "warnings": warnings_of(result, explanation),
        "seconds": round(result.seconds, 6),
        "details": result.details,
        "pattern": result.pattern.value,
    }
    if prepared is None or result.flagged is None:
        return found
    if calibration := read_off(prepared, result):
        read = (calibration.equation, calibration.unknown_records(), calibration.standard_records())
        found |= dict(zip(_READ_OFF, read, strict=True))
    if prepared.table.stacking is not None:
        found["cells"] = [dataclasses.asdict(c) for c in cells_of(prepared.table, result.flagged)]
    if prepared.model.kind is ModelKind.ONE_COLUMN:
        column = prepared.table.column(prepared.model.response)
        sample = FlaggedValues.of(column, prepared.problem.rows, result.flagged)
        found["summary"] = sample_record(sample, column)
    return found


def _shape(analysis: Analysis) -> Json:
    model, choice = analysis.fitted.model, analysis.choice
    return {
        "mode": analysis.inputs.shape.value,
        "changed": model != analysis.inputs.model,
        "model": model.formula,
        "sentence": choice.sentence if choice else "",
        "transforms": {name: each.value for name, each in model.transforms.items()},
        "shifts": model.shifts,
        "degrees": model.degrees,
        "bends": model.bends,
        "interactions": model.interactions,
        "scatter": model.scatter and (model.scatter.column or "expected"),
        "long_tails": model.long_tails,
        "suspects": choice.suspects if choice else None,
    }
