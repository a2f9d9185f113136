"""A finished analysis, as the project keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from engine.prepared import ShapeChoice
from engine.result import Result
from engine.specification.inputs import Inputs

# The key of an analysis that is of no group.
WHOLE = ""


@dataclass(frozen=True, eq=False)
class Analysis:
    """The results for the table or for one group: one for each method, in the order first run."""

    inputs: Inputs
    results: tuple[Result, ...]
    # The method whose result is on display. Empty for the first.
    shown: str = ""
    # None where the model was used as given.
    choice: ShapeChoice | None = None

    @property
    def result(self) -> Result:
        """The result on display."""
        return self.result_of(self.shown) or self.results[0]

    @property
    def shown_first(self) -> tuple[Result, ...]:
        return (self.result, *(each for each in self.results if each is not self.result))

    @property
    def fitted(self) -> Inputs:
        """What the methods ran on: the inputs, with the chosen shape as their model."""
        return self.inputs.given(self.choice.model if self.choice else self.inputs.model)

    @property
    def own_fit(self) -> Mapping[str, Any]:
        """What the kind of model recorded under its id, such as an equation and parameters."""
        return dict(self.result.details.get(self.inputs.model.kind, {}))

    def result_of(self, method_id: str) -> Result | None:
        return next((each for each in self.results if each.method == method_id), None)

    def after(self, earlier: "Analysis | None", display: bool = True) -> "Analysis":
        """With the earlier results that still hold. `display` puts this one's on display."""
        if earlier is None or (earlier.inputs, earlier.fitted) != (self.inputs, self.fitted):
            return self
        by_method = {each.method: each for each in (*earlier.results, *self.results)}
        shown = (self if display else earlier).result.method
        return replace(self, results=tuple(by_method.values()), shown=shown)


Groups = Mapping[str, Analysis]
