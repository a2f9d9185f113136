"""The list of methods. Each id names the module that defines its METHOD."""

import importlib
from typing import Any

from engine.content.text import quoted
from engine.errors import DataError
from engine.methods._method import Method

DEFAULT_METHOD = "scan"
METHOD_IDS = (
    "scan",
    "atla",
    "ols",
    "lts",
    "lms",
    "mm",
    "huber",
    "psi1",
    "psi2",
    "asad",
    "tukey",
    "andrews",
    "hampel",
    "rwlts",
    "rwlms",
    "cluster-lts",
    "cluster-ols",
    "hadi-simonoff",
    "forward-search",
    "stalactite",
    "sequential",
    "multistage",
    "recursive",
    "modified-recursive",
    "sequential-recursive",
)
# Qadir's function is Tukey's times a constant, so it is never a second opinion.
_OTHER_NAMES = {"qadir": "tukey"}


def get_method(method_id: str) -> Method[Any]:
    known = _OTHER_NAMES.get(method_id, method_id)
    if known not in METHOD_IDS:
        raise DataError(
            f"There is no method {quoted(method_id)}. The methods are: {', '.join(METHOD_IDS)}."
        )
    method: Method[Any] = importlib.import_module(
        f"engine.methods.{known.replace('-', '_')}"
    ).METHOD
    return method


def all_methods() -> list[Method[Any]]:
    return [get_method(method_id) for method_id in METHOD_IDS]
