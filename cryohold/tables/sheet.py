"""Finds the table in a file: its separator, its heading row and its rows."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, takewhile, zip_longest
from pathlib import Path

from controller.config import InputError
from controller.config.text_file import UNREADABLE, read_text
from cryohold.output import console
from cryohold.tables.cells import Number, is_missing, mentions, parse_number, tidy

MAX_BYTES = 16 << 20
MAX_LINES = 250_000
SEPARATORS = "\t;|,"
_HEAD_ROWS = 300
_MAX_COLUMNS = 500
_MAX_CELL_CHARS = 200
_UNIT = (
    r"°\w?|deg\w*|celsius|fahrenheit|[cfkhdmsw%]|hours?|hrs?|days?|kn|knots|km|kg|m2|yes|no"
    r"|avg|smp|units?|text|yyyy|mm|dd|hh|ss|utc"
)
_FIGURE = re.compile(r"[-+(.,]? ?\d")

Recognise = Callable[[Sequence[str]], int]
"""How many of the two columns that a table needs these headings name."""


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: Sequence[str]

    def __getitem__(self, column: int) -> str:
        return tidy(self.cells[column][:_MAX_CELL_CHARS]) if column < len(self.cells) else ""

    @property
    def texts(self) -> list[str]:
        return [self[column] for column in range(min(len(self.cells), _MAX_COLUMNS))]

    @property
    def has_figures(self) -> bool:
        return any(map(_FIGURE.match, self.texts))


@dataclass(frozen=True)
class Sheet:
    path: Path
    preamble: Sequence[str]
    headings: Sequence[str]
    rows: Sequence[Row]
    separator: str

    def columns(self, pattern: str, but: str = "(?!)") -> list[int]:
        """Those whose heading has words that match `pattern` and none that match `but`."""
        return [
            column
            for column, heading in enumerate(self.headings)
            if mentions(heading, pattern) and not mentions(heading, but)
        ]

    def name(self, column: int) -> str:
        return repr(self.headings[column]) if self.headings[column] else f"column {column + 1}"

    def error(self, reason: str) -> InputError:
        return InputError(f"{self.path}: {reason}")

    def cell_error(self, row: Row, column: int, reason: str) -> InputError:
        cell = repr(row[column]) if row[column] else "an empty cell"
        return self.error(f"line {row.line}, {self.name(column)}: {cell} {reason}")

    def note(self, remark: str) -> None:
        """Tells the user of something assumed or passed over."""
        console(stderr=True).print(f"note: {self.path}: {remark}", soft_wrap=True)

    def number(self, row: Row, column: int, large: bool = False) -> Number | None:
        """None for a missing value. Only a quantity that may be `large` has thousands."""
        number = parse_number(cell := row[column])
        if number is None and not is_missing(cell):
            raise self.cell_error(row, column, "is not a number; correct it")
        if number is None or number.as_thousands is None or not large:
            return number
        if len(self._decimal_marks) != 1:
            choice = f"{number.as_thousands:g} or {number.value:.4f}"
            raise self.cell_error(row, column, f"may have thousands or decimals; write {choice}")
        if number.mark in self._decimal_marks:
            return number
        return Number(number.as_thousands, number.unit, "")

    @cached_property
    def _decimal_marks(self) -> set[str]:
        numbers = (parse_number(cell) for row in self.rows[:_HEAD_ROWS] for cell in row.texts)
        marks = {n.mark for n in numbers if n and n.mark and n.as_thousands is None}
        return marks or ({"."} if self.separator == "," else set())


def read_table_text(path: Path, encoding: str | None) -> str:
    text = read_text(path, MAX_BYTES, encoding)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: over the limit of {MAX_LINES:,} lines; cut it to what you need")
    if not text.strip():
        raise InputError(f"{path}: the file is empty; export it again")
    return text


def split_rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    """Every row that is not blank."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)) and not cells[0].startswith("```"):
                if reader.line_num > line and any(cell.count(separator) > 1 for cell in cells):
                    raise csv.Error("a quotation mark is not closed")
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {line}: {error}; correct it") from error


def find_sheet(path: Path, text: str, recognise: Recognise, wanted: str) -> Sheet:
    """The table under the row that best names the `wanted` columns."""
    candidates = [
        (rank, -SEPARATORS.index(separator), index, separator)
        for separator in SEPARATORS
        for rank, index in _heading_rows(_head(path, text, separator), recognise)
    ]
    if not candidates:
        hint = ", or name its code page with --encoding" if UNREADABLE in text else ""
        raise InputError(f"{path}: no row names the columns; give it headings for {wanted}{hint}")
    *_, index, separator = max(candidates)
    rows = list(split_rows(path, text, separator))
    above = [" ".join(row.texts) for row in rows[:index]]
    body = [row for row in rows[index + 1 :] if not _is_aside(row, rows[index])]
    beneath = list(takewhile(_is_units_row, body))
    stacks = zip_longest(*(row.texts for row in [rows[index], *beneath]), fillvalue="")
    headings = [" ".join(stack).strip() for stack in stacks]
    return _checked(Sheet(path, above, headings, body[len(beneath) :], separator))


def _head(path: Path, text: str, separator: str) -> list[Row]:
    """With the wrong separator a file may not split at all, so this stops at the first fault."""
    rows: list[Row] = []
    try:
        rows.extend(islice(split_rows(path, text, separator), _HEAD_ROWS))
    except InputError:
        return rows
    return rows


def _heading_rows(rows: list[Row], recognise: Recognise) -> Iterator[tuple[tuple[int, int], int]]:
    """Rows that may be the heading, ranked by what they name and by the run of data below."""
    run, under_text = 0, False
    for index in reversed(range(len(rows))):
        texts, figures = rows[index].texts, rows[index].has_figures
        names = [text for text in texts if text and not _FIGURE.match(text)]
        named = recognise(names) if len(names) > 1 else 0
        if named > figures:
            yield (named, run), index
        if figures:
            run = 1 if under_text else run + 1
        under_text = not figures


def _is_aside(row: Row, heading: Row) -> bool:
    """A comment, or the heading again where two exports were joined."""
    return row.cells == heading.cells or (row[0].startswith("#") and not row.has_figures)


def _is_units_row(row: Row) -> bool:
    """Strict, because a first row of data taken for units would be lost without a word."""
    texts = [text for text in row.texts if not is_missing(text)]
    units = [mentions(text, f"^({_UNIT})( ({_UNIT}))*$") for text in row.texts]
    brief = all(len(text) <= 5 or text[0] in "([" or units[row.texts.index(text)] for text in texts)
    return not row.has_figures and brief and (any(units[1:]) or not texts)


def _checked(sheet: Sheet) -> Sheet:
    if not sheet.rows:
        raise sheet.error("there are headings but no rows under them")
    if sheet.separator == ",":
        width = max(column for column, heading in enumerate(sheet.headings) if heading) + 1
        for row in sheet.rows:
            if row[width].isdigit():
                raise sheet.error(
                    f"line {row.line} has more cells than there are headings; if its commas "
                    "mark decimals, save the file with semicolons between the columns"
                )
    return sheet
