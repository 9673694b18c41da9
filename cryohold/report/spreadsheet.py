"""A trip's rows as CSV that a spreadsheet will not run."""

import csv
import io
import re
from collections.abc import Iterable

from controller.record import Record, Timeline
from cryohold.pages import utc
from cryohold.report.words import details

_FIRST_COLUMNS = ("trip", "seq", "utc", "clock_set", "kind", "detail")
_MAX_COLUMNS = 500
# Where the list separator is a semicolon or a tab, a cell may also begin after one of those.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[ "]*[=+\-@])""")


def spreadsheet(records: Iterable[Record], timeline: Timeline) -> str:
    """A column for each field of the minute rows; an event's fields go in `detail`."""
    columns: dict[str, None] = {}
    body = io.StringIO()
    writer = csv.writer(body)
    widths: list[int] = []
    lines: list[str] = []
    for record in records:
        minute = record.fields if record.kind == "minute" else {}
        if len(columns) < _MAX_COLUMNS and not minute.keys() <= columns.keys():
            columns |= dict.fromkeys(minute)
        head = [record.trip, record.seq, utc(timeline.utc_s(record)), int(timeline.trusted(record))]
        cells = [record.kind, "" if minute else details(record), *map(minute.get, columns)]
        writer.writerow([*head, *map(_inert, cells)])
        lines.append(_taken(body))
        widths.append(len(columns))
    writer.writerow(map(_inert, [*_FIRST_COLUMNS, *columns]))
    padded = (
        line + "," * (len(columns) - width) for line, width in zip(lines, widths, strict=True)
    )
    # The byte-order mark is what makes Excel read UTF-8.
    return "\ufeff" + "\r\n".join([_taken(body), *padded, ""])


def _taken(buffer: io.StringIO) -> str:
    line = buffer.getvalue().removesuffix("\r\n")
    buffer.seek(0)
    buffer.truncate()
    return line


def _inert(value: object) -> object:
    if value is None or isinstance(value, int | float):
        return value
    return _FORMULA.sub(r"\1'", str(value).encode(errors="replace").decode())
