"""Everything that an analysis depends on, apart from the methods and their options."""

from dataclasses import dataclass

from engine.data.table import Table
from engine.regression.model import Model


@dataclass(frozen=True)
class Inputs:
    """Equal inputs give equal results. Tables are equal only when they are the same object."""

    table: Table
    model: Model
    # Row numbers, in order.
    excluded: tuple[int, ...] = ()

    def label(self, row: int) -> str:
        """The row's entry in the label column, if there is one."""
        return self.table.column(self.model.label).text(row - 1) if self.model.label else ""
