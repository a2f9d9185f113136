"""Reading a typed formula into a list of arithmetic steps. The text is never run as code."""

import difflib
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from engine.errors import DataError
from engine.kinds.curve.forms.operations import (
    ADD,
    DIVIDE,
    FUNCTIONS,
    MULTIPLY,
    NEGATE,
    POWER,
    SUBTRACT,
    Operation,
)
from engine.text import quoted

MAX_LENGTH = 1000
_MAX_DEPTH = 50
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d_\u00b2\u00b3][^\W\u00b2\u00b3]*)"
    r"|(?P<sign>\*\*|\S)"
)
# As pasted from a paper or a program.
_SAME_SIGNS = {"**": "^", "\u2212": "-", "\u2013": "-", "\u00d7": "*", "\u00b7": "*", "\u00f7": "/"}
_RAISED = {"\u00b2": 2.0, "\u00b3": 3.0}
_CLOSING = {"(": ")", "[": "]"}

# In postfix order: a number, a name, or an operation on the values before it.
Step: TypeAlias = float | str | Operation


class FormulaError(DataError):
    """A mistake in the characters of the formula from `start` up to `end`."""

    def __init__(self, reason: str, text: str, start: int, end: int) -> None:
        marked = f"{text[max(start - 30, 0) : start]}\u25b8{text[start : end + 30]}"
        super().__init__(f"{reason} See character {start + 1} of the formula: {marked}")
        self.reason, self.start, self.end = reason, start, end


@dataclass(frozen=True)
class Token:
    # "number", "name", "sign" or "end".
    kind: str
    text: str
    start: int
    end: int


def tokens_of(text: str) -> list[Token]:
    """Those of the right-hand side: a leading "y =" is left out."""
    tokens = [
        Token(str(found.lastgroup), _SAME_SIGNS.get(found[0], found[0]), *found.span())
        for found in _TOKEN.finditer(text)
    ]
    if len(tokens) > 1 and tokens[0].kind == "name" and tokens[1].text == "=":
        del tokens[:2]
    return [*tokens, Token("end", "", len(text), len(text))]


def parse(text: str) -> list[Step]:
    """Raises FormulaError."""
    if len(text) > MAX_LENGTH:
        reason = f"A formula can have at most {MAX_LENGTH:,} characters. Shorten it."
        raise FormulaError(reason, text, MAX_LENGTH, MAX_LENGTH + 1)
    return _Parser(text).whole()


class _Parser:
    """Recursive descent, with a method for each level of precedence."""

    def __init__(self, text: str) -> None:
        self._text, self._tokens = text, tokens_of(text)
        self._at = self._depth = 0
        self._steps: list[Step] = []

    def whole(self) -> list[Step]:
        if self._next.kind == "end":
            raise self._error("The formula is empty. Type one such as a * exp(-b * x).")
        self._sum()
        if self._next.kind != "end":
            raise self._unexpected()
        return self._steps

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self) -> Token:
        self._at += 1
        return self._tokens[self._at - 1]

    def _sum(self) -> None:
        self._chain({"+": ADD, "-": SUBTRACT}, self._product)

    def _product(self) -> None:
        self._chain({"*": MULTIPLY, "/": DIVIDE}, self._signed)

    def _chain(self, signs: Mapping[str, Operation], operand: Callable[[], None]) -> None:
        operand()
        while self._next.text in signs:
            operation = signs[self._take().text]
            operand()
            self._steps.append(operation)

    def _signed(self) -> None:
        """A power binds more tightly than a sign, so -x^2 is -(x^2)."""
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise self._error("The formula is nested too deeply. Simplify it.")
        if self._next.text in ("+", "-"):
            is_minus = self._take().text == "-"
            self._signed()
            self._steps += [NEGATE] * is_minus
        else:
            self._value()
            if self._next.text in _RAISED:
                self._steps += [_RAISED[self._take().text], POWER]
            elif self._next.text == "^":
                self._take()
                self._signed()
                self._steps.append(POWER)
        self._depth -= 1

    def _value(self) -> None:
        token = self._next
        if token.kind == "number":
            if math.isinf(float(token.text)):
                raise self._error("This number is too large to calculate with.")
            self._steps.append(float(self._take().text))
        elif token.kind == "name":
            self._name(self._take())
        elif token.text in _CLOSING:
            self._bracket(1)
        elif token.kind == "end":
            raise self._error("The formula ends too soon: a number or a name is missing.")
        elif token.text in "*/^)],":
            raise self._error(f"A number or a name is missing before {quoted(token.text)}.")
        else:
            raise self._unexpected()

    def _name(self, token: Token) -> None:
        function, is_call = FUNCTIONS.get(token.text.lower()), self._next.text in _CLOSING
        if function and is_call:
            self._bracket(len(function.derivatives))
            self._steps.append(function)
        elif is_call:
            close = difflib.get_close_matches(token.text.lower(), FUNCTIONS, 1)
            advice = f"Did you mean {close[0]}?" if close else "To multiply, put * after it."
            raise self._error(f"There is no function {quoted(token.text)}. {advice}", token)
        # Max and Min are common names for plateaus.
        elif function and len(function.derivatives) == 1:
            raise self._error(f"{token.text} needs brackets, as in {token.text}(x).", token)
        else:
            self._steps.append(math.pi if token.text in ("pi", "\u03c0") else token.text)

    def _bracket(self, values: int) -> None:
        opening = self._take()
        self._sum()
        for _ in range(values - 1):
            if self._next.text != ",":
                raise self._error("This function takes two values, with a comma between them.")
            self._take()
            self._sum()
        if self._next.kind == "end":
            raise self._error("This bracket is never closed.", opening)
        if self._next.text != _CLOSING[opening.text]:
            raise self._unexpected()
        self._take()

    def _unexpected(self) -> FormulaError:
        token = self._next
        if token.kind != "sign" or token.text in _CLOSING:
            return self._error(
                f"A sign is missing before {quoted(token.text)}. To multiply, put * there."
            )
        if token.text in _CLOSING.values():
            return self._error("This bracket closes nothing.")
        if token.text == ",":
            return self._error("A comma has no place here. Write decimals with a point.")
        if token.text == "=":
            return self._error("Type only the right-hand side of the equation.")
        return self._error(
            f"{quoted(token.text)} has no meaning in a formula. Use numbers, names, brackets and "
            "+ - * / ^."
        )

    def _error(self, reason: str, token: Token | None = None) -> FormulaError:
        token = token or self._next
        return FormulaError(reason, self._text, token.start, token.end)
