"""Finding things on the pages that explanations are made of."""

import dataclasses

import numpy as np

from engine.content.blocks import Paragraph
from engine.kinds.run import run_method
from engine.progress import Progress


def titled(blocks, title):
    return next(block for block in blocks if getattr(block, "title", None) == title)


def column(grid, name):
    return next(field.values for field in grid.fields if field.name == name)


def layers(plot, kind):
    return [layer for layer in plot.layers if isinstance(layer, kind)]


def prose(blocks):
    return " ".join(block.text for block in blocks if isinstance(block, Paragraph))


def flagging(prepared, flagged, possible=(), method="ols", **changes):
    """A result that flags these row numbers."""
    result = run_method(prepared, "ols", {}, Progress(), with_sections=False)
    rows = {
        "flagged": np.array(flagged, dtype=np.intp),
        "possible": np.array(possible, dtype=np.intp),
    }
    return dataclasses.replace(result, method=method, **(rows | changes))
