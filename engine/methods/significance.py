"""The options of a test that has only a significance level to set."""

from dataclasses import dataclass

from engine.options import alpha_option


@dataclass(frozen=True)
class Options:
    alpha: float = alpha_option()
