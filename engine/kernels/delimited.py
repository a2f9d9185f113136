"""Splits UTF-8 text into cells and reads the plain numbers among them.

pandas cannot say which line a row came from or how a number was spelled, and rounds some
numbers wrongly at its fast setting. Callers pass a piece at a time, and check for Stop between.
"""

import cython
from cython.cimports.libc.math import NAN, isfinite
from cython.cimports.libc.stdlib import strtod

# The values of engine.data.numbers.Form.
BLANK = cython.declare(cython.uchar, 0)
TEXT = cython.declare(cython.uchar, 1)
WHOLE = cython.declare(cython.uchar, 2)
POINT = cython.declare(cython.uchar, 3)
COMMA = cython.declare(cython.uchar, 4)
OR_GROUP = cython.declare(cython.uchar, 2)

# Every one of these is exact in double precision.
POWERS = cython.declare(cython.double[23], [float(10**power) for power in range(23)])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_padding(byte: cython.uchar, separator: cython.int) -> cython.bint:
    return (byte == 32 or byte == 9 or byte == 0) and (byte != separator or separator == 32)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def ends_cell(byte: cython.uchar, separator: cython.int) -> cython.bint:
    return byte == separator or byte == 10 or byte == 13 or (separator == 32 and byte == 9)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def closing_quote(
    data: cython.p_const_uchar,
    at: cython.Py_ssize_t,
    size: cython.Py_ssize_t,
    separator: cython.int,
) -> cython.Py_ssize_t:
    """Where the quotation that opens before `at` ends, or -1 if it does not enclose a cell."""
    while at < size:
        if data[at] == 34:
            after: cython.Py_ssize_t = at + 1
            if after == size or data[after] != 34:
                while after < size and separator != 32 and is_padding(data[after], separator):
                    after += 1
                return at if after == size or ends_cell(data[after], separator) else -1
            at += 1
        at += 1
    return -1


def split(
    text: cython.const[cython.uchar][::1],
    separator: cython.int,
    quotes: cython.bint,
    until: cython.Py_ssize_t,
    state: cython.longlong[::1],
    starts: cython.uint[::1],
    ends: cython.uint[::1],
    rows: cython.int[:, ::1],
) -> None:
    """Go on to the first line end past `until`, or until `starts` or `rows` is full.

    `state` holds the position, the line, and the counts of rows and cells. A row that is not
    blank records its first cell, its cells up to the last filled one, all its cells, its line
    and its last line. A separator of 32 means any run of spaces and tabs; -1 means none.
    """
    data: cython.p_const_uchar = cython.address(text[0])
    size: cython.Py_ssize_t = text.shape[0]
    room: cython.Py_ssize_t = starts.shape[0]
    at: cython.Py_ssize_t = state[0]
    line: cython.Py_ssize_t = state[1]
    row: cython.Py_ssize_t = state[2]
    cell: cython.Py_ssize_t = state[3]
    start: cython.Py_ssize_t
    end: cython.Py_ssize_t
    inside: cython.Py_ssize_t
    with cython.nogil:
        while at < until and row < rows.shape[0] and cell < room:
            fields: cython.Py_ssize_t = 0
            kept: cython.Py_ssize_t = 0
            rows[row, 3] = line
            while True:
                while at < size and is_padding(data[at], separator):
                    at += 1
                if separator == 32 and (at == size or data[at] == 10 or data[at] == 13):
                    break
                end = -1
                if quotes and at < size and data[at] == 34:
                    end = closing_quote(data, at + 1, size, separator)
                start = at
                if end >= 0:
                    start += 1
                    for inside in range(start, end):
                        line += data[inside] == 10 or (
                            data[inside] == 13 and data[inside + 1] != 10
                        )
                    at = end
                while at < size and not ends_cell(data[at], separator):
                    at += 1
                if end < 0:
                    end = at
                while end > start and is_padding(data[end - 1], -1):
                    end -= 1
                if cell + fields < room:
                    starts[cell + fields] = cython.cast(cython.uint, start)
                    ends[cell + fields] = cython.cast(cython.uint, end)
                fields += 1
                if end > start:
                    kept = fields
                if at == size or data[at] == 10 or data[at] == 13:
                    break
                at += 1
            if kept:
                rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 4] = cell, kept, fields, line
                row += 1
                cell += kept
            at += 2 if at + 1 < size and data[at] == 13 and data[at + 1] == 10 else 1
            line += 1
    state[0], state[1], state[2], state[3] = at, line, row, cell


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def plain_number(
    data: cython.p_const_uchar, size: cython.Py_ssize_t, value: cython.p_double
) -> cython.uchar:
    """Read a sign, digits with at most one point or comma, and an exponent. Gives the form."""
    digits = cython.declare(cython.char[72])
    count: cython.int = 0
    before: cython.int = -1
    mantissa: cython.ulonglong = 0
    exponent: cython.int = 0
    form: cython.uchar = WHOLE
    at: cython.Py_ssize_t = data[0] == 45 or data[0] == 43
    if size > 60:
        return TEXT
    while at < size:
        if 48 <= data[at] <= 57:
            mantissa = mantissa * 10 + (data[at] - 48)
            digits[count] = data[at]
            count += 1
        elif before < 0 and (data[at] == 46 or data[at] == 44):
            before = count
            form = POINT if data[at] == 46 else COMMA
        else:
            break
        at += 1
    if count == 0 or before == count:
        return TEXT
    if at < size:
        if (data[at] | 32) != 101 or at + 1 == size:
            return TEXT
        downward: cython.bint = data[at + 1] == 45
        at += 2 if downward or data[at + 1] == 43 else 1
        if not 0 < size - at <= 4:
            return TEXT
        while at < size:
            if not 48 <= data[at] <= 57:
                return TEXT
            exponent = exponent * 10 + (data[at] - 48)
            at += 1
        if downward:
            exponent = -exponent
    elif 1 <= before <= 3 and count - before == 3 and digits[0] != 48:
        form += OR_GROUP
    if before >= 0:
        exponent -= count - before
    result: cython.double
    if count <= 19 and mantissa >> 53 == 0 and -22 <= exponent <= 22:
        # Both operands are exact, so the one rounding is the right one (Clinger, 1990).
        result = mantissa / POWERS[-exponent] if exponent < 0 else mantissa * POWERS[exponent]
    else:
        # Written without a decimal mark, which strtod would take from the user's locale.
        digits[count], digits[count + 1], digits[count + 7] = 101, 45 if exponent < 0 else 43, 0
        exponent = -exponent if exponent < 0 else exponent
        for at in range(5):
            digits[count + 6 - at] = 48 + exponent % 10
            exponent //= 10
        result = strtod(digits, cython.NULL)
        if not isfinite(result):
            return TEXT
    value[0] = -result if data[0] == 45 else result
    return form


def read_numbers(
    text: cython.const[cython.uchar][::1],
    starts: cython.uint[::1],
    ends: cython.uint[::1],
    forms: cython.uchar[::1],
    values: cython.double[::1],
) -> None:
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(starts.shape[0]):
            values[i] = NAN
            forms[i] = BLANK
            if ends[i] > starts[i]:
                forms[i] = plain_number(
                    cython.address(text[starts[i]]), ends[i] - starts[i], cython.address(values[i])
                )


def code_texts(
    text: cython.const[cython.uchar][::1],
    starts: cython.uint[::1],
    ends: cython.uint[::1],
    known: dict,
    codes: cython.Py_ssize_t[::1],
) -> None:
    """Give each cell the number of its text in `known`, adding texts that are new."""
    data: cython.p_const_char = cython.cast(cython.p_const_char, cython.address(text[0]))
    i: cython.Py_ssize_t
    for i in range(starts.shape[0]):
        entry: str = data[starts[i] : ends[i]].decode("utf-8", "replace")
        if starts[i] and data[starts[i] - 1] == 34:
            entry = entry.replace('""', '"')
        codes[i] = known.setdefault(entry, len(known))
