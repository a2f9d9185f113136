"""What a reader has to tell the user, and what it has to ask."""

from dataclasses import dataclass, field

from engine.text import quoted

_LONGEST_EXCERPT = 60


@dataclass(frozen=True)
class Question:
    """A true ambiguity. The table was read by one guess, which must not be used unconfirmed."""

    text: str
    # The import setting that settles it, and the values worth offering, each with a label.
    setting: str
    answers: tuple[tuple[str, str], ...] = ()
    # The one column in doubt, if the rest of the table is not.
    column: str | None = None


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    # Something was left out or guessed that the user should see before going on.
    worth_a_look: bool = False

    def mention(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.notes.append(text)
        self.worth_a_look = True

    def extend(self, other: "Remarks") -> None:
        self.notes += other.notes
        self.questions += other.questions
        self.worth_a_look |= other.worth_a_look


def excerpt(text: str) -> str:
    """The user's text in quotation marks, on one line and cut to fit in a sentence."""
    line = " ".join(text[: 4 * _LONGEST_EXCERPT].split())
    return quoted(line if len(line) <= _LONGEST_EXCERPT else line[:_LONGEST_EXCERPT] + "\u2026")
