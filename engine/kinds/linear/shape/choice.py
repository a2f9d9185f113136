"""The record of a shape that was chosen from the data."""

from dataclasses import dataclass, field

from engine.arrays import Rows, no_indices
from engine.specification.model import Model


@dataclass(frozen=True, eq=False)
class ShapeChoice:
    # The model as given, where no other shape was clearly better.
    model: Model
    # What was changed and why, for the reader. Empty where nothing was.
    sentence: str = ""
    # What the scan flags with the model as given.
    suspects: Rows = field(default_factory=no_indices)
