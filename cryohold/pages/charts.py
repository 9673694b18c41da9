"""Line charts, as the figures that plotly's script draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from html import escape
from itertools import cycle, groupby
from typing import Any, Literal

Style = Literal["solid", "faint", "limit"]

MAX_BUCKETS = 1500
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_END_OF_9999_S = 253_402_300_799
_COLOURS = ("#0b5fa5", "#d1600a", "#5b3f9e", "#00857c", "#a3195b", "#6b6b6b")
_STYLES: dict[Style, dict[str, Any]] = {
    "solid": {"width": 1.5},
    "faint": {"width": 0.7, "color": "#a9b8c8"},
    "limit": {"width": 1, "shape": "hv", "dash": "dash", "color": "#2e7d32"},
}


@dataclass(frozen=True, slots=True)
class Line:
    name: str
    xs: Sequence[float]
    """Ascending."""
    ys: Sequence[float | None]
    """None breaks the line."""
    style: Style = "solid"


@dataclass(frozen=True, slots=True)
class Chart:
    title: str
    y_label: str
    lines: Sequence[Line]
    x_label: str = "Hours"
    dated: bool = False
    """Whether x is in seconds since 1970, to be shown as UTC."""


def figure(chart: Chart) -> dict[str, Any]:
    x_axis = {"title": {"text": _plain(chart.x_label)}, "type": "date" if chart.dated else "linear"}
    colours = cycle(_COLOURS)
    traces = [_trace(line, chart.dated, colours) for line in chart.lines]
    return {
        "data": traces,
        "layout": {
            "xaxis": x_axis | {"zeroline": False},
            "yaxis": {"title": {"text": _plain(chart.y_label)}, "zeroline": False},
            "showlegend": True,
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
            "margin": {"l": 60, "r": 10, "t": 30, "b": 55},
            "font": {"family": "system-ui, sans-serif"},
        },
        "config": {"responsive": True, "displaylogo": False, "showSendToCloud": False},
    }


def utc(utc_s: float) -> str:
    """Charts need this too: plotly would show a bare number in the reader's own time zone."""
    moment = _UNIX_EPOCH + timedelta(seconds=min(max(round(utc_s), 0), _END_OF_9999_S))
    return moment.isoformat(" ")[:19]


def thinned(ys: Sequence[float | None], buckets: int = MAX_BUCKETS) -> list[int]:
    """The indices worth drawing: both ends, and each bucket's lowest, highest and first gap."""
    if len(ys) <= 2 * buckets:
        return list(range(len(ys)))
    kept = {0, len(ys) - 1}
    for _, indices in groupby(range(len(ys)), lambda index: index * buckets // len(ys)):
        bucket = [(ys[index], index) for index in indices]
        if points := [(y, index) for y, index in bucket if y is not None]:
            kept |= {min(points)[1], max(points)[1]}
        kept.update([index for y, index in bucket if y is None][:1])
    return sorted(kept)


def _trace(line: Line, dated: bool, colours: Iterator[str]) -> dict[str, Any]:
    kept, style = thinned(line.ys), _STYLES[line.style]
    return {
        "name": _plain(line.name),
        "mode": "lines" if len(kept) > 1 else "markers",
        "line": style if "color" in style else style | {"color": next(colours)},
        "x": [utc(line.xs[index]) if dated else round(line.xs[index], 5) for index in kept],
        "y": [y if (y := line.ys[index]) is None else round(y, 3) for index in kept],
    }


def _plain(text: str) -> str:
    """Plotly reads tags, links included, in names and titles."""
    return escape(text, quote=False)
