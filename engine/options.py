"""Options declared once, from which forms, command-line settings and checks all come."""

import dataclasses
import math
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias, TypeVar

from engine.errors import DataError

Value: TypeAlias = bool | int | float | str | None
Options = TypeVar("Options")

DEFAULT_SEED = 1
_TRUTH = {"yes": True, "true": True, "on": True, "1": True}
_TRUTH |= {"no": False, "false": False, "off": False, "0": False}


def option(
    default: Value,
    label: str,
    help: str = "",
    *,
    above: float | None = None,
    below: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    choices: Mapping[Any, str] | None = None,
    advanced: bool = True,
) -> Any:
    """Declare a field of an options dataclass. A default of None means "automatic"."""
    declared = {"label": label, "help": help, "above": above, "below": below}
    declared |= {"at_least": at_least, "at_most": at_most, "advanced": advanced}
    return dataclasses.field(default=default, metadata={**declared, "choices": choices})


def seed_option() -> Any:
    help = "The same number gives the same result. Change it to try other random draws."
    return option(DEFAULT_SEED, "Random-number setting", help, at_least=0, at_most=2**31 - 1)


def alpha_option() -> Any:
    help = "The chance of an alarm when nothing is wrong; 0.05 is one time in twenty."
    return option(0.05, "Significance level", help, above=0, below=1)


@dataclass(frozen=True)
class Setting:
    """One declared option."""

    name: str
    kind: type
    default: Value
    label: str
    help: str
    above: float | None
    below: float | None
    at_least: float | None
    at_most: float | None
    choices: Mapping[Any, str] | None
    advanced: bool

    def parse(self, given: Value) -> Value:
        """The value for what the user typed or a file stored."""
        text = str(given).strip().lower()
        if self.default is None and text in ("", "none", "auto", "automatic"):
            return None
        value = self._convert(str(given).strip())
        if value is None:
            raise DataError(
                f"{self.label} ({self.name}) must be {self.allowed()}, not \u201c{given}\u201d."
            )
        return value

    def allowed(self) -> str:
        if self.kind is bool:
            return "yes or no"
        if self.kind is str:
            return "one of " + ", ".join(self.choices) if self.choices else "some text"
        limits = {"above": self.above, "at least": self.at_least}
        limits |= {"below": self.below, "at most": self.at_most}
        words = " and ".join(f"{word} {at:.10g}" for word, at in limits.items() if at is not None)
        noun = "a whole number" if self.kind is int else "a number"
        return f"{noun} that is {words}" if words else noun

    def _convert(self, text: str) -> Value:
        if self.kind is bool:
            return _TRUTH.get(text.lower())
        if self.kind is str:
            if not self.choices:
                return text
            return next((key for key in self.choices if key.lower() == text.lower()), None)
        try:
            number = float(text)
        except ValueError:
            return None
        within = (
            math.isfinite(number)
            and (self.kind is float or number.is_integer())
            and (self.above is None or number > self.above)
            and (self.below is None or number < self.below)
            and (self.at_least is None or number >= self.at_least)
            and (self.at_most is None or number <= self.at_most)
        )
        if not within:
            return None
        return int(number) if self.kind is int else number


def settings_of(options_type: type) -> tuple[Setting, ...]:
    return _settings_of(options_type)


@cache
def _settings_of(options_type: Any) -> tuple[Setting, ...]:
    hints = typing.get_type_hints(options_type)
    return tuple(
        Setting(field.name, _plain_type(hints[field.name]), field.default, **field.metadata)  # type: ignore[arg-type]
        for field in dataclasses.fields(options_type)
    )


def make_options(options_type: type[Options], given: Mapping[str, Value]) -> Options:
    """Checked options from values or text. Raises DataError for a bad name or value."""
    settings = {setting.name: setting for setting in settings_of(options_type)}
    for name in given:
        if name not in settings:
            known = ", ".join(settings) or "none"
            raise DataError(f"There is no setting \u201c{name}\u201d. The settings are: {known}.")
    return options_type(**{name: settings[name].parse(value) for name, value in given.items()})


def _plain_type(hint: Any) -> type:
    return next((kind for kind in typing.get_args(hint) if kind is not type(None)), hint)
