"""Errors whose text is meant for the user."""


class DataError(Exception):
    """Bad input. The message names the problem in the user's words and offers a way out."""


class UnreadableFileError(DataError):
    """No import setting would make this file readable."""


class RedundantPredictorError(DataError):
    """Some predictors add nothing to the others, so the fit is not unique."""

    def __init__(self, message: str, terms: tuple[tuple[str, ...], ...]) -> None:
        super().__init__(message)
        # Each term lists its factors: ("x",), ("x", "x") for a square, ("x", "z") for a product.
        self.terms = terms


class MethodError(Exception):
    """The input is sound, but this method cannot give an answer for it."""


class UndecidedError(Exception):
    """The method ran, and the data cannot tell which rows are outliers."""


class Cancelled(Exception):
    """The user pressed Stop."""
