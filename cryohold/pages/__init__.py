"""Self-contained, printable HTML pages of facts, tables and charts."""

from cryohold.pages.charts import Chart, Line, utc
from cryohold.pages.page import Facts, Page, Table, render

__all__ = ["Chart", "Facts", "Line", "Page", "Table", "render", "utc"]
