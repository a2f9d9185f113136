"""The list of kinds. Each id leads to the folder whose module `kind` defines its KIND."""

import importlib

from engine.arrays import Indices
from engine.content.blocks import Action
from engine.explain.checks import Advice
from engine.kinds.protocol import ModelKind, Suggestion
from engine.methods.registry import DEFAULT_METHOD, get_method
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.specification.model import Model
from engine.specification.settings import Flag, flags_of

_FOLDERS = {
    "linear": "linear",
    "one column": "one_column",
    "curve": "curve",
}


def get_kind(kind_id: str) -> ModelKind:
    kind: ModelKind = importlib.import_module(f".{_FOLDERS[kind_id]}.kind", __package__).KIND
    return kind


def kind_of(model: Model) -> ModelKind:
    return get_kind(model.kind)


def all_kinds() -> list[ModelKind]:
    return list(map(get_kind, _FOLDERS))


def all_flags() -> list[Flag]:
    """Those of every model, and then each kind's own."""
    owners = [Model, *(kind.settings for kind in all_kinds() if kind.settings)]
    return [flag for owner in owners for flag in flags_of(owner)]


def suggestion_for(data: PreparedData, flagged: Indices, progress: Progress) -> Suggestion | None:
    return next(filter(None, (k.suggest(data, flagged, progress) for k in all_kinds())), None)


def as_advice(suggestion: Suggestion, method_id: str) -> Advice:
    """Its button keeps the method in use, if that suits the new kind."""
    stays = kind_of(suggestion.model).supports(get_method(method_id))
    method = None if stays else DEFAULT_METHOD
    action = Action(suggestion.label, model=suggestion.model, method=method)
    return Advice(suggestion.model.kind, suggestion.reason, (action,))
