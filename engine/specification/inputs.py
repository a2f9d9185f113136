"""Everything that an analysis depends on, apart from the methods and their options."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from engine.arrays import Mask, Rows
from engine.specification.model import Model
from engine.table.table import Kind, Table


class Shape(StrEnum):
    GIVEN = "given"
    AUTO = "auto"  # Chosen from the data, around what the user has set.


@dataclass(frozen=True)
class Subset:
    """The rows in which a column shows this value. The others are not excluded, only elsewhere."""

    column: str
    value: str

    def rows_of(self, table: Table) -> Mask:
        column = table.column(self.column)
        if column.kind is Kind.TEXT:
            codes = [code for code, text in enumerate(column.categories) if text == self.value]
            return np.isin(column.values, codes)
        present = np.unique(column.values[np.isfinite(column.values)]).tolist()
        return np.isin(column.values, [v for v in present if column.text_of(v) == self.value])


@dataclass(frozen=True)
class Inputs:
    """Equal inputs give equal results. Tables are equal only when they are the same object."""

    table: Table
    model: Model
    # Row numbers, in order.
    excluded: tuple[int, ...] = ()
    subset: Subset | None = None
    shape: Shape = Shape.GIVEN

    def given(self, model: Model) -> "Inputs":
        """The same rows, with this model taken as it is."""
        return replace(self, model=model, shape=Shape.GIVEN)

    def in_subset(self) -> Mask:
        if self.subset is None:
            return np.ones(len(self.table), dtype=bool)
        return self.subset.rows_of(self.table)

    def used(self) -> Mask:
        """Which rows are fitted."""
        used = self.complete() & self.in_subset()
        used[[row - 1 for row in self.excluded]] = False
        return used

    def complete(self) -> Mask:
        """Which rows have a value in every column of the model."""
        complete = np.ones(len(self.table), dtype=bool)
        for name in self.model.needed_columns:
            if not (column := self.table.column(name)).is_full:
                complete &= np.isfinite(column.values)
        return complete

    def incomplete_rows(self) -> Rows:
        """The incomplete rows, less the spare ones of a typed table that are still wholly blank."""
        incomplete = np.flatnonzero(~self.complete() & self.in_subset())
        return incomplete[~self.table.is_spare(incomplete)] + 1

    def label(self, row: int) -> str:
        """The row's entry in the label column, if there is one."""
        return self.table.column(self.model.label).text(row - 1) if self.model.label else ""
