"""An analysis as the JSON object that the manual describes."""

import dataclasses
from typing import Any

from engine.analysis.collection import Analyses
from engine.analysis.group_rates import flagged_by_chance
from engine.analysis.record import Analysis
from engine.calibration.read_off import read_off
from engine.kinds.registry import kind_of
from engine.prepared import PreparedData
from engine.result import Result
from engine.specification.left_out import unused_note
from engine.table.stacked_cells import cells_of

Json = dict[str, Any]
_READ_OFF = ("equation", "unknowns", "standards")


def analysis_json(analyses: Analyses) -> Json:
    inputs, result = analyses.whole.inputs, analyses.whole.result
    common = {
        "rows": len(inputs.table),
        "used": analyses.count_used(),
        "skipped": analyses.skipped,
        "excluded": inputs.excluded,
        "response": inputs.model.response,
        "predictors": inputs.model.predictors,
        "notes": [*analyses.notes, *unused_note(inputs)],
    }
    parts = {key: _part(analyses, key) for key in analyses.parts}
    if analyses.by is None:
        return common | parts.popitem()[1]
    groups = [
        {
            "group": key,
            "rows": len(analyses.members[key]),
            "used": analyses.alone(key).count_used(),
            **part,
        }
        for key, part in parts.items()
    ]
    unknowns = [{**each, "group": g["group"]} for g in groups for each in g.get("unknowns") or ()]
    return common | {
        "by": analyses.by,
        "overall": {
            "status": result.status.value,
            "message": result.message,
            "flagged": result.flagged,
            "groups_by_chance": flagged_by_chance(analyses.results),
            "warnings": analyses.warnings,
        },
        "groups": groups,
        "results": [],
        **({"unknowns": unknowns} if inputs.model.read_off else {}),
    }


def _part(analyses: Analyses, key: str) -> Json:
    analysis, explanation = analyses.parts[key], analyses.explanations.get(key)
    results = [_result(result, analyses.prepared.get(key)) for result in analysis.results]
    results[0]["warnings"] += explanation.warnings if explanation else []
    read = {name: results[0].get(name) for name in _READ_OFF if analysis.inputs.model.read_off}
    return {"shape": _shape(analysis), "results": results, **read}


def _result(result: Result, prepared: PreparedData | None) -> Json:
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
        "warnings": list(result.warnings),
        "seconds": round(result.seconds, 6),
        "details": result.details,
        "pattern": result.pattern.value,
    }
    if prepared is None or result.flagged is None:
        return found
    if calibration := read_off(prepared, result):
        read = (
            calibration.equation,
            calibration.unknown_records(),
            calibration.read_back.records(),
        )
        found |= dict(zip(_READ_OFF, read, strict=True))
    if prepared.table.stacking is not None:
        found["cells"] = [dataclasses.asdict(c) for c in cells_of(prepared.table, result.flagged)]
    if summary := kind_of(prepared.model).summary(prepared, result.flagged):
        found["summary"] = summary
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
