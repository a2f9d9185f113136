"""The list of methods. Each id leads to a module's METHOD, or to the name after a colon."""

from importlib import import_module
from typing import Any

from engine.errors import DataError
from engine.methods.method import Method
from engine.text import quoted

DEFAULT_METHOD = "scan"
_MODULES = {
    "scan": "scan.scan",
    "atla": "atla.atla",
    "ols": "sequential.ols",
    "lts": "robust.lts",
    "lms": "robust.lms",
    "mm": "robust.mm",
    "huber": "robust.huber",
    "psi1": "redescending.estimators:PSI1",
    "psi2": "redescending.estimators:PSI2",
    "asad": "redescending.estimators:ASAD",
    "tukey": "redescending.estimators:TUKEY",
    "andrews": "redescending.estimators:ANDREWS",
    "hampel": "redescending.estimators:HAMPEL",
    "rwlts": "robust.reweighted:RWLTS",
    "rwlms": "robust.reweighted:RWLMS",
    "cluster-lts": "clustering.cluster_lts",
    "cluster-ols": "clustering.cluster_ols",
    "hadi-simonoff": "forward.hadi_simonoff",
    "forward-search": "forward.forward_search",
    "stalactite": "forward.stalactite",
    "sequential": "sequential.sequential",
    "multistage": "sequential.multistage",
    "recursive": "sequential.recursive",
    "modified-recursive": "sequential.recursive:MODIFIED",
    "sequential-recursive": "sequential.recursive:SEQUENTIAL",
    "bacon": "forward.bacon",
    "pena-yohai": "robust.pena_yohai",
    "quantile": "robust.quantile",
    "theil-sen": "robust.theil_sen",
    "s": "robust.s_estimate",
    "tau": "robust.tau",
    "rout": "robust.rout",
    "grubbs": "one_column.grubbs",
    "esd": "one_column.esd",
}
METHOD_IDS = tuple(_MODULES)
# Qadir's function is Tukey's times a constant, so it is never a second opinion.
_OTHER_NAMES = {"qadir": "tukey"}


def get_method(method_id: str) -> Method[Any]:
    known = _OTHER_NAMES.get(method_id, method_id)
    if known not in METHOD_IDS:
        raise DataError(
            f"There is no method {quoted(method_id)}. The methods are: {', '.join(METHOD_IDS)}."
        )
    module, _, name = _MODULES[known].partition(":")
    method: Method[Any] = getattr(import_module(f".{module}", __package__), name or "METHOD")
    return method


def all_methods() -> list[Method[Any]]:
    return list(map(get_method, METHOD_IDS))
