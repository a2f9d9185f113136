"""Which methods a command or script asks for, and with what settings."""

from collections.abc import Mapping, Sequence
from typing import Any

from engine.errors import DataError
from engine.methods.method import Method
from engine.methods.registry import get_method
from engine.options import Value, make_options, settings_of
from engine.text import quoted


def method_ids(names: Sequence[str], suited: Sequence[Method[Any]]) -> list[str]:
    """The name "all" stands for every method that is `suited` to the model."""
    if list(names) == ["all"]:
        return [method.id for method in suited]
    return list(dict.fromkeys(get_method(name).id for name in names))


def method_settings(
    ids: Sequence[str], given: Mapping[str, Value], stored: Mapping[str, Mapping[str, Value]]
) -> dict[str, dict[str, Value]]:
    """Each method's checked settings. NAME goes to every method that has it; METHOD.NAME wins."""
    names = {i: [s.name for s in settings_of(get_method(i).options)] for i in ids}
    settings = {method_id: dict(stored.get(method_id, {})) for method_id in ids}
    for key in sorted(given, key=lambda key: "." in key):
        owner, _, name = key.rpartition(".")
        name = name.replace("-", "_")
        owners = [get_method(owner).id] if owner else ids
        if owners[0] not in ids:
            raise DataError(f"{quoted(key)} is for a method that is not run. Add it to --method.")
        takers = [method_id for method_id in owners if name in names[method_id]]
        if not takers:
            known = ", ".join(sorted({name for i in owners for name in names[i]})) or "none"
            raise DataError(f"There is no setting {quoted(key)}. The settings are: {known}.")
        for method_id in takers:
            settings[method_id][name] = given[key]
    for method_id, values in settings.items():
        make_options(get_method(method_id).options, values)
    return settings
