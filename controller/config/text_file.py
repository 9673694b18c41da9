"""The one place where a user's file becomes text."""

import codecs
import re
from pathlib import Path

from controller.config.errors import InputError

UNREADABLE = "\N{REPLACEMENT CHARACTER}"

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"SQLite format": "a database",
    b"{\\rtf": "rich text",
}
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")
_STRAY_CONTROLS = 16
# Bytes that are not UTF-8, as `surrogateescape` leaves them. Western text has them one or two
# at a time; other scripts in runs, or after the lead bytes of the Asian code pages' symbols.
_STRAY, _LETTER = "[\udc80-\udcff]", "[\x80-\ud7ff]"
_STRAY_BYTES = re.compile(f"{_STRAY}+")
_NOT_WESTERN = re.compile(f"{_STRAY}{{3}}|{_STRAY}{_LETTER}|{_LETTER}{_STRAY}|[\udc81\udca1\udca8]")


def read_text(path: Path, max_bytes: int, encoding: str | None = None) -> str:
    """The file's text with plain newlines, whichever editor saved it.

    Without `encoding`, letters of a code page other than the Western one become `UNREADABLE`.
    """
    raw = _read_bytes(path, max_bytes)
    for signature, kind in _NOT_TEXT.items():
        if raw.startswith(signature):
            raise InputError(f"{path}: this is {kind}; save or export it as plain text")
    encoding = _wide_encoding(raw) or encoding
    if encoding is None and len(_CONTROL_BYTES.findall(raw[:4096])) > _STRAY_CONTROLS:
        raise InputError(f"{path}: this is not text; export it as plain text or CSV")
    try:
        text = raw.decode(encoding) if encoding else _decode_unmarked(raw)
    except LookupError as error:
        raise InputError(f"{encoding!r} is no encoding; name one such as cp1251") from error
    except UnicodeError as error:
        raise InputError(f"{path}: not valid {encoding} text; save it as UTF-8") from error
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(raw) > max_bytes:
        limit = f"{max_bytes >> 20} MiB" if max_bytes >> 20 else f"{max_bytes >> 10} KiB"
        raise InputError(f"{path}: larger than the limit of {limit}; cut it to the part you need")
    return raw


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 of mostly ASCII has a zero in every other byte.
    head = raw[:400]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    return None


def _decode_unmarked(raw: bytes) -> str:
    """UTF-8, in which Windows may have left some or all of the letters in its own code page."""
    text = raw.decode("utf-8", "surrogateescape")
    western = not _NOT_WESTERN.search(text)

    def letters(stray: re.Match[str]) -> str:
        read = stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
        return read if western or read == "°" else UNREADABLE

    return _STRAY_BYTES.sub(letters, text)
