"""Reads plain numbers, correctly rounded, and says how each was spelled.

pandas does not say whether 1.234 or 1.2340 was written, which is what tells a decimal mark from
a thousands separator, and at its fast setting it rounds some numbers wrongly.
"""

import cython
from cython.cimports.libc.math import NAN, isfinite
from cython.cimports.libc.stdlib import strtod
from cython.cimports.libc.string import memcpy

# The values of engine.table.numbers.Form.
BLANK = cython.declare(cython.uchar, 0)
TEXT = cython.declare(cython.uchar, 1)
WHOLE = cython.declare(cython.uchar, 2)
POINT = cython.declare(cython.uchar, 3)
COMMA = cython.declare(cython.uchar, 4)
OR_GROUP = cython.declare(cython.uchar, 2)


def _leading_bits(power: object) -> tuple:
    """The first 64 bits of 10**power, cut off, and the power of two that they are short by."""
    ten: object = 10
    scaled: object = (ten ** (power + 64) << 512) // ten**64  # type: ignore[operator]
    shift: object = scaled.bit_length() - 64
    return scaled >> shift, shift - 512  # type: ignore[operator]


# Every one of these is exact in double precision.
POWERS = cython.declare(cython.double[23], [float(f"1e{power}") for power in range(23)])
# For the powers of ten from -64 to 63.
LEADING = cython.declare(cython.ulonglong[128], [_leading_bits(q)[0] for q in range(-64, 64)])
SCALES = cython.declare(cython.double[128], [2.0 ** _leading_bits(q)[1] for q in range(-64, 64)])
TWOS = cython.declare(cython.double[76], [2.0**power for power in range(76)])
EVERY_BYTE = cython.declare(cython.ulonglong, 0x0101010101010101)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def eight_digits(data: cython.p_const_uchar) -> cython.longlong:
    """Their value, or -1 if the next eight bytes are not all digits. Needs a little-endian CPU."""
    word: cython.ulonglong = 0
    ones: cython.ulonglong = EVERY_BYTE
    memcpy(cython.address(word), data, 8)
    if ((word + 70 * ones) | (word - 48 * ones) | word) & (128 * ones):
        return -1
    # Neighbours are joined in pairs, then fours, then the eight.
    word -= 48 * ones
    word = (word * 10 + (word >> 8)) & cython.cast(cython.ulonglong, 0x00FF00FF00FF00FF)
    word = (word * 100 + (word >> 16)) & cython.cast(cython.ulonglong, 0x0000FFFF0000FFFF)
    return cython.cast(cython.uint, word * 10000 + (word >> 32))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def high_product(a: cython.ulonglong, b: cython.ulonglong) -> cython.ulonglong:
    """The upper half of the 128-bit product."""
    a_low: cython.ulonglong = cython.cast(cython.uint, a)
    b_low: cython.ulonglong = cython.cast(cython.uint, b)
    cross: cython.ulonglong = (a >> 32) * b_low + (a_low * b_low >> 32)
    other: cython.ulonglong = a_low * (b >> 32) + cython.cast(cython.uint, cross)
    return (a >> 32) * (b >> 32) + (cross >> 32) + (other >> 32)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def scaled(mantissa: cython.ulonglong, exponent: cython.int) -> cython.double:
    """mantissa * 10**exponent, or -1 where the rounding is too close to call."""
    if mantissa >> 53 == 0 and -22 <= exponent <= 22:
        # Both operands are exact, so the one rounding is the right one.
        exact: cython.double = cython.cast(cython.longlong, mantissa)
        return exact / POWERS[-exponent] if exponent < 0 else exact * POWERS[exponent]
    if mantissa == 0 or not -64 <= exponent < 64:
        return -1
    # Move the first set bit to the top. The exponent of a double tells how far, or one too few.
    rough: cython.double = cython.cast(cython.longlong, (mantissa >> 1) | 1)
    bits: cython.ulonglong = 0
    memcpy(cython.address(bits), cython.address(rough), 8)
    moved: cython.int = 1085 - cython.cast(cython.int, bits >> 52)
    moved = moved if moved > 0 else 0
    moved += (mantissa << moved) >> 63 == 0
    mantissa <<= moved
    # Two cuts leave this less than 2 below the true product, which matters only next to a half.
    product: cython.ulonglong = high_product(mantissa, LEADING[exponent + 64])
    spare: cython.int = 10 + cython.cast(cython.int, product >> 63)
    half: cython.int = 1 << (spare - 1)
    rest: cython.int = cython.cast(cython.int, product & (2 * half - 1))
    if rest == half or rest == half - 1:
        return -1
    rounded: cython.double = cython.cast(cython.longlong, (product >> spare) + (rest > half))
    return rounded * TWOS[64 + spare - moved] * SCALES[exponent + 64]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def by_library(
    data: cython.p_const_uchar, end: cython.Py_ssize_t, exponent: cython.int
) -> cython.double:
    """The digits go to strtod without their decimal mark, which it would take from the locale."""
    text = cython.declare(cython.char[72])
    count: cython.int = 0
    at: cython.Py_ssize_t
    for at in range(end):
        if 48 <= data[at] <= 57:
            text[count] = data[at]
            count += 1
    text[count], text[count + 1], text[count + 7] = 101, 45 if exponent < 0 else 43, 0
    exponent = -exponent if exponent < 0 else exponent
    for at in range(5):
        text[count + 6 - at] = 48 + exponent % 10
        exponent //= 10
    return strtod(text, cython.NULL)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def plain_number(
    data: cython.p_const_uchar, size: cython.Py_ssize_t, value: cython.p_double
) -> cython.uchar:
    """Read a sign, digits with at most one point or comma, and an exponent. Gives the form."""
    first: cython.Py_ssize_t = (data[0] == 45) | (data[0] == 43)
    at: cython.Py_ssize_t = first
    mantissa: cython.ulonglong = 0
    decimals: cython.int = 0
    exponent: cython.int = 0
    form: cython.uchar = WHOLE
    while at < size and 48 <= data[at] <= 57:
        mantissa = mantissa * 10 + (data[at] - 48)
        at += 1
    wholes: cython.Py_ssize_t = at - first
    if at + 1 < size and (data[at] == 46 or data[at] == 44):
        form = POINT if data[at] == 46 else COMMA
        at += 1
        while at + 8 <= size:
            eight: cython.longlong = eight_digits(data + at)
            if eight < 0:
                break
            mantissa = mantissa * 100_000_000 + eight
            at += 8
            decimals += 8
        while at < size and 48 <= data[at] <= 57:
            mantissa = mantissa * 10 + (data[at] - 48)
            at += 1
            decimals += 1
    if size > 60 or not (wholes if form == WHOLE else decimals):
        return TEXT
    end: cython.Py_ssize_t = at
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
    elif decimals == 3 and 1 <= wholes <= 3 and data[first] != 48:
        form += OR_GROUP
    digits: cython.Py_ssize_t = wholes + decimals
    while digits > 19 and data[first] <= 48:
        digits -= data[first] == 48
        first += 1
    # More than 19 digits have overflowed the mantissa.
    result: cython.double = scaled(mantissa, exponent - decimals) if digits <= 19 else -1
    if result < 0:
        result = by_library(data, end, exponent - decimals)
        if not isfinite(result):
            return TEXT
    value[0] = result * (1 - 2 * (data[0] == 45))
    return form


def read_cells(
    text: cython.const[cython.uchar][::1],
    starts: cython.uint[::1],
    ends: cython.uint[::1],
    first: cython.int[:],
    reach: cython.int[:],
    rows: cython.Py_ssize_t[::1],
    columns: cython.Py_ssize_t[::1],
    forms: cython.uchar[:, :],
    values: cython.double[:, :],
) -> None:
    """Fill a line of `forms` and `values` for each column, going through the text only once."""
    i: cython.Py_ssize_t
    j: cython.Py_ssize_t
    with cython.nogil:
        for i in range(rows.shape[0]):
            row_start: cython.Py_ssize_t = first[rows[i]]
            row_reach: cython.Py_ssize_t = reach[rows[i]]
            for j in range(columns.shape[0]):
                cell: cython.Py_ssize_t = row_start + columns[j]
                form: cython.uchar = BLANK
                value: cython.double = NAN
                if columns[j] < row_reach and ends[cell] > starts[cell]:
                    size: cython.Py_ssize_t = ends[cell] - starts[cell]
                    form = plain_number(
                        cython.address(text[starts[cell]]), size, cython.address(value)
                    )
                forms[j, i] = form
                values[j, i] = value
