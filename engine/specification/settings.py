"""Settings of a model, each declared once on its field.

Flags, Python's keywords, the repeat command, the renaming of columns and the project file all
follow from that declaration.
"""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

from engine.specification.syntax import Swap, Syntax
from engine.table.table import Table

# The job of the flags that make a model one of a certain kind.
CHOOSES_KIND = "kind"


@dataclass(frozen=True)
class Flag:
    # As a keyword. Empty for a field that names columns, but has no flag of its own.
    name: str
    syntax: Syntax
    help: str = ""
    # Flags with the same job are alternatives: one replaces the others.
    job: str = ""
    # For a value that is not simply its field's.
    read: Callable[[Any], Any] | None = None
    write: Callable[[Any, Any], Any] | None = None
    field: str = ""

    def value_in(self, owner: Any) -> Any:
        return self.read(owner) if self.read else getattr(owner, self.field)

    def applied(self, owner: Any, value: Any) -> Any:
        rivals = {f.field for f in flags_of(type(owner)) if self.job and f.job == self.job}
        owner = replace(owner, **{f.name: f.default for f in fields(owner) if f.name in rivals})
        if self.write:
            return self.write(owner, value)
        merged = self.syntax.merged(getattr(owner, self.field), value)
        return replace(owner, **{self.field: merged})


def setting(*flags: Flag, **default: Any) -> Any:
    """Declare a field with its flags, and with `default` or `default_factory`."""
    return dataclasses.field(metadata={"flags": flags}, **default)


def flags_of(declared: Any) -> list[Flag]:
    """Those of a dataclass, in the order of its fields."""
    return [
        replace(flag, field=each.name)
        for each in fields(declared)
        for flag in each.metadata.get("flags", ())
        if flag.name
    ]


def renamed_fields(owner: Any, swap: Swap) -> dict[str, Any]:
    return {
        each.name: each.metadata["flags"][0].syntax.renamed(getattr(owner, each.name), swap)
        for each in fields(owner)
        if "flags" in each.metadata
    }


@dataclass(frozen=True)
class KindSettings:
    """The settings that only one kind of model has. Having them makes a model of that kind."""

    kind: ClassVar[str]
    # What the project file calls this record.
    record: ClassVar[str]
    # Whether a predictor that spans decades belongs on a log axis.
    prefers_log_axis: ClassVar[bool] = False

    def phrase(self, predictors: Sequence[str]) -> str:
        """The right-hand side of the model, for the reader."""
        raise NotImplementedError

    def validate(self, model: Any, table: Table) -> None:
        """Raises DataError where these settings do not suit the model or the table."""

    @property
    def columns(self) -> list[str]:
        return [
            name for flag in flags_of(self) for name in flag.syntax.columns_in(flag.value_in(self))
        ]
