"""Lines with more or fewer entries than there are columns. Their values may have slipped."""

import numpy as np

from engine.arrays import Indices
from engine.reading.layout.bounds import Layout, name_lines
from engine.reading.layout.header_search import COMMENT_SIGNS, spaced_names
from engine.reading.layout.text_sheet import TextSheet
from engine.reading.settings import Box, ImportSettings
from engine.table.entries import Entry, classify
from engine.table.remarks import Question, Remarks, excerpt
from engine.text import sentence_case

_MOST_STUDIED = 2000
_UNEVEN_ANSWERS = (("missing", "Count their values as missing"), ("keep", "Fill from the left"))
_ONE_MORE_ANSWERS = (("labels", "The first column holds labels"), ("keep", "The last has no name"))
_QUOTE_ANSWERS = (("plain", "They are separate rows"), ("enclose", "It is one entry"))


def match_entries(
    sheet: TextSheet, layout: Layout, settings: ImportSettings, remarks: Remarks
) -> TextSheet:
    """The sheet, without the values of lines that cannot be matched to the columns."""
    body = layout.body
    widths = sheet.widths[body]
    usual = int(np.bincount(widths).argmax())
    expected = named = usual
    if layout.header_row is not None:
        expected = sheet.widths[layout.above[layout.header.longest]]
        expected = named = _shifted_width(sheet, layout, settings, remarks) or expected
        named = min(named, max(layout.header.names, default=0) + 1)
    if settings.quotes is None:
        _ask_about_quotes(sheet, body, usual, remarks)
    long = body[(widths > expected) & (sheet.reach[body] > named)]
    short = body[widths < min(expected, usual if sheet.separator != " " else expected)]
    if len(long) == len(body) and np.ptp(widths) == 0 and sheet.separator not in ", ":
        long = long[:0]
    long, short = _doubtful(layout, long, named), _doubtful(layout, short, None)
    if sheet.separator == " ":
        long, short = np.union1d(long, short), short[:0]
    _note_short(sheet, short, remarks)
    if not len(long) or settings.uneven_rows == "keep" or layout.box.right < named - 1:
        return sheet
    where = sentence_case(name_lines(sheet, long))
    if settings.uneven_rows is None:
        cause = {",": "a comma inside a number or a name", " ": "a gap, or a space inside a name"}
        example = excerpt(sheet.separator.join(sheet.row(long[0]).values()))
        reason = cause.get(sheet.separator, "a separator inside an entry")
        text = (
            f"{where} cannot be matched to the {expected} columns: "
            f"{example} has {sheet.widths[long[0]]} entries. The cause may be {reason}."
        )
        answers: tuple[tuple[str, str], ...] = _UNEVEN_ANSWERS
        if len(long) == len(body) and (widths == expected + 1).all():
            text = (
                f"There are {expected} names, but every line below them has {expected + 1} "
                f"entries, as in {example}. The first column may hold row labels, the last may "
                f"have no name, or the cause may be {reason}."
            )
            answers = _ONE_MORE_ANSWERS
        remarks.questions.append(Question(text, "uneven_rows", answers))
    else:
        remarks.warn(f"{where} did not match the columns. Their values count as missing.")
    return sheet.emptied(long)


def _shifted_width(
    sheet: TextSheet, layout: Layout, settings: ImportSettings, remarks: Remarks
) -> int | None:
    """Move the names over their columns where R or a comment sign has put them one out."""
    header, row = layout.header, layout.above[layout.header.longest]
    width = int(sheet.widths[row])
    if layout.box.left != Box().left:
        return None
    if sheet.separator == " " and (usual := np.median(sheet.widths[layout.body])) < width:
        is_commented = header.names.get(0) in COMMENT_SIGNS
        for names in (list(header.names.values()), spaced_names(layout.survey.look(row))):
            if len(names) - is_commented == usual:
                header.names = dict(enumerate(names[is_commented:]))
                return len(header.names)
        return None
    if (sheet.widths[layout.body] != width + 1).any() or np.median(
        sheet.reach[layout.body]
    ) <= width:
        return None
    labels = [sheet.row(at).get(0, "") for at in layout.body[:100]]
    # R quotes its row labels when it writes a table, and indents the names when it prints one.
    as_r_does = sheet.byte_before(layout.body[0]) == b'"' or sheet.byte_before(row) == b" "
    are_labels = as_r_does or all(t.isdecimal() or classify(t) is Entry.WORDS for t in labels)
    are_labels = are_labels and len(set(labels)) == len(labels)
    if sheet.separator == "," and sheet.byte_before(row) != b'"':
        # Unless the lines have decimal points, the extra entry may come from a decimal comma.
        texts = (text for at in layout.body[:100] for text in sheet.row(at).values())
        has_points = any("." in text and classify(text) is Entry.NUMBER for text in texts)
        counts = all(map(str.isdecimal, labels)) and labels == sorted(
            labels, key=lambda t: (len(t), t)
        )
        are_labels = are_labels and has_points and (counts or not labels[0].isdecimal())
        are_labels = are_labels and settings.uneven_rows != "keep"
    if not are_labels and settings.uneven_rows != "labels":
        return None
    header.names = {column + 1: name for column, name in header.names.items()}
    header.units = {column + 1: unit for column, unit in header.units.items()}
    remarks.warn("There is one name fewer than columns: the first column was taken as row labels.")
    return width + 1


def _doubtful(layout: Layout, rows: Indices, named: int | None) -> Indices:
    """Leaves out lines of words, and lines that only have a remark after their last value."""

    def is_harmless(row: int) -> bool:
        look = layout.survey.look(row)
        if not look.values and not look.is_data:
            return not any(classify(text) is Entry.NUMBER for text in look.cells.values())
        if named is None or look.strangers or named - 1 not in layout.survey.value_columns:
            return False
        extra = [text for column, text in look.cells.items() if column >= named]
        return not extra or classify(extra[0]) is Entry.WORDS

    return np.delete(rows, [at for at, row in enumerate(rows[:_MOST_STUDIED]) if is_harmless(row)])


def _note_short(sheet: TextSheet, short: Indices, remarks: Remarks) -> None:
    last = len(sheet.lines) - 1
    if len(short) and short[-1] == last and not sheet.data.endswith((b"\n", b"\r")):
        short = short[:-1]
        remarks.warn(
            f"The file may be cut short: its last line, {sheet.lines[last]}, breaks off before "
            "the last column. Check that it was saved or copied whole."
        )
    if len(short):
        remarks.warn(
            f"There are fewer entries than columns in {name_lines(sheet, short)}. The last "
            "columns count as missing there."
        )


def _ask_about_quotes(sheet: TextSheet, body: Indices, usual: int, remarks: Remarks) -> None:
    """Two stray quotation marks would swallow every row between them."""
    if len(sheet.separator) > 1:
        return
    for row in body[sheet.last_lines[body] > sheet.lines[body]][:_MOST_STUDIED]:
        for text in sheet.row(row).values():
            parts = text.replace("\n", sheet.separator).split(sheet.separator)
            numbers = sum(classify(part.strip()) is Entry.NUMBER for part in parts)
            if len(parts) >= usual and numbers >= (usual - 1) / 2 and numbers:
                question = (
                    f"Quotation marks join lines {sheet.lines[row]} to {sheet.last_lines[row]} "
                    "into one entry, but they look like separate rows."
                )
                remarks.questions.append(Question(question, "quotes", _QUOTE_ANSWERS))
                return
