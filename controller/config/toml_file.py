"""TOML as people save it."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from controller.config.errors import InputError
from controller.config.text_file import UNREADABLE, read_text
from thermal.units import celsius_from_fahrenheit

MAX_TOML_BYTES = 256 * 1024

# Letter case counts only in the names and text that are the user's own.
_TABLES_OF_NAMES = {"probes", "fans"}
_KEYS_OF_WORDS = {
    *("preset", "pallet", "packing", "outside_film", "strategy", "role", "duty"),
    *("action", "command"),
}

_SLIPS = re.compile(
    r"""
    (?P<kept> \#.* | "{3}(?:\\[\s\S]|[^\\])*?"{3} | '{3}[\s\S]*?'{3}
        | "(?:\\.|[^"\\\n])*" | '[^'\n]*' | \\. )
    | [“”„«‘’](?P<quoted>[^“”«»‘’"\n]{0,500})[“”»‘’"]
    | (?P<minus>[−–‐‑—])
    | (?P<space>[^\S\n]|[\u200b\ufeff])
    | (?P<comma>(?<=\d),(?=(?:\d{1,2}|\d{4,})[^\S\n]*(?:\#|$)))
    | (?P<truth>\b(?:True|TRUE|False|FALSE)\b)
    | (?P<bracket>[\[\]])
    """,  # noqa: RUF001
    re.VERBOSE | re.MULTILINE,
)
_MENDS = (
    (r"=\s*-?\d+,\d{3}\b", "a comma there may mark thousands or decimals: write 1780 or 1.78"),
    (r"=\s*-?[\d.]+\s*°?\s*F\b", "give temperatures in °C, as a bare number"),
    (r"=\s*-?[\d.,]+\s*[^\d\s.,#]", "write the number alone: the key's name gives its unit"),
    (r"=\s*-?\d+\s\d", "write the number without spaces"),
    (r"=\s*(#|$)", "give the key a value, or remove the line"),
    (r"=\s*[^\W\d]", 'put text in quotes, as in key = "text"'),
    (r'=\s*".*\\', "put a path with backslashes in 'single quotes'"),
    (r"^\s*(;|//)", "begin a comment with #"),
    (r"^\s*\w+\s*:", "write key = value"),
)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables, with keys and keywords in lower case."""
    text = _without_slips(read_text(path, MAX_TOML_BYTES))
    try:
        document: dict[str, Any] = _folded(tomllib.loads(text), "")
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_advice(text, str(error))}") from error
    except RecursionError as error:
        raise InputError(f"{path}: its tables are nested too deeply") from error
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: {error}") from error
    return document


def _without_slips(text: str) -> str:
    """Undoes what word processors and other locales do, outside strings and comments."""
    depth = 0

    def mend(slip: re.Match[str]) -> str:
        nonlocal depth
        depth += (slip[0] == "[") - (slip[0] == "]")
        mends = {
            "quoted": f'"{slip["quoted"]}"',
            "minus": "-",
            "space": " ",
            "comma": "," if depth else ".",
            "truth": slip[0].lower(),
        }
        return mends.get(slip.lastgroup or "", slip[0])

    return _SLIPS.sub(mend, text)


def _advice(text: str, complaint: str) -> str:
    place = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()[:200]
    mends = [mend for pattern, mend in _MENDS if re.search(pattern, line)]
    if complaint.startswith("Cannot"):
        mends = ["this is given twice; keep one"]
    shown = "".join(filter(str.isprintable, line))
    return "".join(f"\n  {part}" for part in (shown, *mends[:1]) if part)


def _folded(value: Any, key: str) -> Any:
    if isinstance(value, list):
        return [_folded(item, key) for item in value]
    if isinstance(value, dict):
        return _folded_table(value, keeps_names=key in _TABLES_OF_NAMES)
    if isinstance(value, str) and UNREADABLE in value:
        raise ValueError(f"{key}: its letters are in an unknown code page; save the file as UTF-8")
    if isinstance(value, str) and key in _KEYS_OF_WORDS:
        return unicodedata.normalize("NFKC", value).strip().lower()
    if isinstance(value, int | float) and key.endswith("_f"):
        mend = f"{key.removesuffix('_f')}_c = {celsius_from_fahrenheit(value):.1f}"
        raise ValueError(f"{key}: temperatures are given in °C; write {mend}")
    return value


def _folded_table(table: dict[str, Any], keeps_names: bool) -> dict[str, Any]:
    if keeps_names:
        return {name: _folded(value, "") for name, value in table.items()}
    folded: dict[str, Any] = {}
    for key, value in table.items():
        if key.lower() in folded:
            raise ValueError(f"{key}: given twice, in different letter case; keep one")
        folded[key.lower()] = _folded(value, key.lower())
    return folded
