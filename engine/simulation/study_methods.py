"""The methods that take part in a study, each with its options."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from engine.errors import DataError
from engine.kinds.registry import get_kind
from engine.methods.method import Method
from engine.methods.registry import get_method
from engine.options import Value, make_options
from engine.specification.model import LINEAR
from engine.text import quoted


@dataclass(frozen=True, eq=False)
class StudyMethod:
    # The method's id and the options that differ from its defaults: "multistage:k=3".
    key: str
    label: str
    method: Method[Any]
    options: Any
    # It sees each sample as it was before the outliers were planted.
    sees_clean_data: bool = False


def listed_methods(listing: str) -> list[str]:
    if listing.strip() == "all":
        return [method.id for method in get_kind(LINEAR).methods()]
    return [item.strip() for item in listing.split(",") if item.strip()]


def parse_entrants(listing: str, given: Mapping[str, Value]) -> tuple[StudyMethod, ...]:
    """`given` holds NAME, for every method that has it, or METHOD.NAME, which wins."""
    listed = [_split(item) for item in listed_methods(listing)]
    if not listed:
        raise DataError("The study has no method. Choose at least one.")
    for key in sorted(given, key=lambda key: "." in key):
        owner, _, name = key.rpartition(".")
        takers = [
            values
            for method, values in listed
            if has_option(method, name) and (not owner or get_method(owner) is method)
        ]
        if not takers:
            raise DataError(
                f"Neither the study nor any of its methods has a setting {quoted(key)}. "
                "Check the name, or add the method that it is for."
            )
        for values in takers:
            values[name] = given[key]
    entrants = [_entrant(method, values) for method, values in listed]
    return tuple({entrant.key: entrant for entrant in entrants}.values())


def has_option(method: Method[Any], name: str) -> bool:
    return any(field.name == name for field in fields(method.options))


def _split(item: str) -> tuple[Method[Any], dict[str, Value]]:
    method_id, *assignments = (part.strip() for part in item.split(":"))
    values: dict[str, Value] = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise DataError(f"{quoted(item)} should have the form METHOD:NAME=VALUE.")
        values[name.strip()] = value
    return get_method(method_id), values


def _entrant(method: Method[Any], values: Mapping[str, Value]) -> StudyMethod:
    options = make_options(method.options, values)
    changed = [
        (field.name, f"{value:.10g}" if isinstance(value, float) else value)
        for field in fields(options)
        if (value := getattr(options, field.name)) != field.default
    ]
    key = ":".join([method.id, *(f"{name}={value}" for name, value in changed)])
    note = ", ".join(f"{name} = {value}" for name, value in changed)
    if method.id == "atla" and "prove" not in values:
        # The same flags, without spending the whole time limit on every sample.
        options = replace(options, prove="verdict")
    return StudyMethod(key, f"{method.name} ({note})" if note else method.name, method, options)
