"""A page's parts, and their HTML."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from cryohold.pages.charts import Chart, figure


@dataclass(frozen=True, slots=True)
class Facts:
    title: str
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True, slots=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


@dataclass(frozen=True, slots=True)
class Page:
    title: str
    parts: Sequence[Facts | Table | Chart]
    verdict: str = ""
    good: bool = True
    """Whether the verdict is good news."""
    footer: str = ""


def render(page: Page) -> str:
    """One file that needs no network. Every string in `page` is shown as text."""
    pages = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = pages.get_template("page.html").render(
        page=page,
        parts=[(type(part).__name__, part) for part in page.parts],
        figure=figure,
        plotly=files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"),
    )
    # JSON and file names can carry half of a surrogate pair, which no file can hold.
    return html.encode(errors="replace").decode()
