"""Turning a text file's bytes into UTF-8."""

import codecs
import contextlib
import re
from collections.abc import Iterator

from engine.errors import DataError, UnreadableFileError
from engine.progress import Progress
from engine.reading.code_pages import WESTERN, likeliest_code_page
from engine.table.limits import MAX_UNPACKED_BYTES
from engine.table.remarks import Remarks, excerpt
from engine.text import quoted

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_CODE_PAGES = (
    *(WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("gb18030", "cp932", "cp949", "big5", "koi8_r", "mac_roman", "cp850"),
)
# Costs per letter, as `likeliest_code_page` gives them.
_CONVINCING, _PLAUSIBLE = 3.2, 4.5
_ICONV_NAMES = {"mac-roman": "MACINTOSH", "mac-cyrillic": "MACCYRILLIC", "shift_jis": "CP932"}
_CHUNK = 4 * 2**20
_SAMPLE = 2**16
_AS_WESTERN = "unmask.western"
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][@-~\x80-\xff]{0,60}")
# Where each East Asian code page keeps its everyday letters. Korean's range lies inside Chinese's.
_EVERYDAY = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xa8\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "big5": rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
}


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error(_AS_WESTERN, _as_western)


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros of UTF-16, give away."""
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return marked
    even, odd, pairs = data[:2000:2].count(0), data[1:2000:2].count(0), len(data[:2000]) / 2
    if max(even, odd) > 0.5 * pairs and min(even, odd) < 0.05 * pairs:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def to_utf8(
    data: bytes,
    chosen: str | None,
    remarks: Remarks,
    progress: Progress,
    declared: str | None = None,
) -> tuple[bytes, str]:
    """The text without its byte-order mark, and the name of the encoding that it had.

    `declared` is what the file says of itself, which counts only if the text is not Unicode.
    """
    if chosen is not None:
        return _as_chosen(data, chosen, progress), chosen
    encoding = marked_encoding(data) or "utf-8"
    try:
        return _recoded(data, encoding, "strict", progress), encoding
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise UnreadableFileError(
                "The file is cut short or damaged: its text breaks off in the middle of a letter. "
                "Save or copy it again."
            ) from None
    if declared and not declared.lower().startswith("utf"):
        # As in browsers, Latin-1 stands for the Windows code page.
        declared = WESTERN if declared.lower() in ("iso-8859-1", "latin1") else declared
        with contextlib.suppress(DataError):
            return _as_chosen(data, declared, progress), declared
    words = _foreign_words(data, progress)
    in_utf8 = sum("\ufffd" not in word.decode(errors="replace") for word in words)
    if data.startswith(codecs.BOM_UTF8) or in_utf8 >= len(words) / 2:
        remarks.warn(
            "The file mixes UTF-8 with another encoding. The other letters were read as Western "
            "European; numbers are not affected."
        )
        return _recoded(data, "utf-8", _AS_WESTERN, progress), "utf-8"
    encoding = _guess_code_page(words)
    remarks.warn(
        f"The file does not say how its letters are stored. It was read as {encoding}, which "
        f"gives {excerpt(words[0].decode(encoding, 'replace'))}. If that looks wrong, choose "
        "another encoding."
    )
    return _recoded(data, encoding, "replace", progress), encoding


def iconv_name(chosen: str) -> str:
    """What the library that reads SPSS, Stata and SAS files calls an encoding."""
    name = _codec(chosen).removesuffix("-sig")
    return _ICONV_NAMES.get(name) or name.upper().replace("ISO8859", "ISO-8859").replace("_", "-")


def _codec(chosen: str) -> str:
    try:
        "a".encode(chosen)
        return codecs.lookup(chosen).name
    except (LookupError, ValueError):
        raise DataError(
            f"There is no encoding {quoted(chosen)}. Try utf-8, utf-16 or cp1252."
        ) from None


def _as_chosen(data: bytes, chosen: str, progress: Progress) -> bytes:
    encoding = _codec(chosen)
    if encoding in ("utf-16", "utf-32") and (marked_encoding(data) or "").startswith(encoding):
        encoding = marked_encoding(data) or encoding
    try:
        return _recoded(data, encoding, "strict", progress)
    except UnicodeError:
        raise DataError(
            f"The file is not in the encoding {quoted(chosen)}. Choose another, or leave the "
            "encoding to be worked out."
        ) from None


def _recoded(data: bytes, encoding: str, errors: str, progress: Progress) -> bytes:
    if encoding == "utf-8" and errors == "strict":
        if not data.isascii():
            for _ in _decoded(data, encoding, errors, progress):
                pass
        return data.removeprefix(codecs.BOM_UTF8)
    recoded = b"".join(text.encode() for text in _decoded(data, encoding, errors, progress))
    if len(recoded) >= MAX_UNPACKED_BYTES:
        raise UnreadableFileError("The text is past the limit of 4 GB. Open a part of it.")
    return recoded.removeprefix(codecs.BOM_UTF8)


def _decoded(data: bytes, encoding: str, errors: str, progress: Progress) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for start in range(0, len(data), _CHUNK):
        progress(start / len(data))
        yield decoder.decode(data[start : start + _CHUNK], final=start + _CHUNK >= len(data))


def _foreign_words(data: bytes, progress: Progress) -> list[bytes]:
    """The first words with letters beyond ASCII. Digits would only blur the guess."""
    words: dict[bytes, None] = {}
    for start in range(0, len(data), _SAMPLE):
        progress.check()
        if not (piece := data[start : start + _SAMPLE]).isascii():
            words |= dict.fromkeys(_FOREIGN_WORD.findall(piece))
            if len(words) > 200 or start > _CHUNK:
                break
    return list(words)[:200]


def _guess_code_page(words: list[bytes]) -> str:
    page, cost = likeliest_code_page(words)
    sample = b" ".join(words)
    in_runs = sum(
        map(len, re.findall(rb"(?:[\x80-\xff][@-~]?[\x80-\xff]){2,}|[\x80-\xff]{2}", sample))
    )
    if cost < _CONVINCING or in_runs < sum(byte > 127 for byte in sample) / 2:
        return page
    for encoding, letter in _EVERYDAY.items():
        whole = re.compile(rb"(?:[ -~]|" + letter + rb")+")
        if sum(bool(whole.fullmatch(word)) for word in words) >= 0.9 * len(words):
            return encoding
    if cost < _PLAUSIBLE:
        return page
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else page
