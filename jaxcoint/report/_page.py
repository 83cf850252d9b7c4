"""A scan as one self-contained HTML page."""

import base64
import hashlib
import io
import os
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import pandas as pd

from jaxcoint import __version__
from jaxcoint._atomic import atomic_path
from jaxcoint._errors import check_count
from jaxcoint._extras import require
from jaxcoint._names import printable
from jaxcoint.io._internal import check_writable
from jaxcoint.plots import evidence_map
from jaxcoint.report import _wording as wording
from jaxcoint.report._refit import refit, scanned_rows
from jaxcoint.report._rolling import is_rolling, rolling_content
from jaxcoint.sample import period_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_FIGURES = 500, 100


def check_report(path: str | os.PathLike[str]) -> None:
    """Refuse a report that could not be written, touching nothing."""
    check_writable(path, (".html", ".htm"))
    for module in "jinja2", "matplotlib":
        require(module, "plot")


def write_report(
    table: pd.DataFrame, prices: Any, path: str | os.PathLike[str], *, top: int = 6
) -> None:
    """Save a scan as an HTML page that needs no other file and no network.

    It holds the counts and warnings, the first 500 tested pairs in a sortable table, the
    evidence map, and figures for the first few pairs. For a rolling scan it holds the top pairs
    through time, and each window's counts. It needs the "plot" extra.

    Args:
        table: From `scan` or `rolling_scan`, with its `attrs`. It may be filtered or sorted.
        prices: What was passed to `scan`.
        path: Ends with .html. The file is replaced in one step.
        top: How many pairs get figures, up to 100.
    """
    check_count("top", top, 0, _MOST_FIGURES)
    check_report(path)
    if not isinstance(table, pd.DataFrame) or not {"settings", "rows"} <= table.attrs.keys():
        raise ValueError(
            "table lacks a scan's attrs; pass scan's result, or one saved as Parquet or JSON"
        )
    if is_rolling(table):
        template, content = "rolling.html", {**rolling_content(table), "details": ()}
        content["timeline"] = content["timeline"] and _embedded(content["timeline"])
    else:
        template, content = "page.html", _scan_content(table, prices, top)
    script, source = _resource("sort.js"), getattr(prices, "attrs", {})

    jinja2 = require("jinja2", "plot")
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_resource),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["printable"] = printable
    page = environment.get_template(template).render(
        about=table.attrs,
        table=table,
        wording=wording,
        period_text=period_text,
        notes=source.get("notes", ()),
        planted=source.get("planted"),
        version=__version__,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **content,
    )
    with atomic_path(path) as temporary:
        temporary.write_bytes(page.encode(errors="backslashreplace"))


def _scan_content(table: pd.DataFrame, prices: Any, top: int) -> dict[str, Any]:
    shown = wording.tested(table, _MOST_ROWS)
    about, rows = table.attrs, shown.to_dict("records")
    scanned, details = scanned_rows(prices, about), []
    for row in rows[:top] if shown["beta"].notna().all() else ():
        formula, figure = refit(row, scanned, about)
        details.append({"row": row, "formula": formula, "image": _embedded(figure)})
    return {
        "columns": wording.fitted(table) + (wording.HELD_OUT if about["holdout_rows"] else ()),
        "rows": rows,
        "suspects": wording.suspects(table, shown),
        "details": details,
        "map": _embedded(evidence_map(table)) if rows else None,
    }


def _resource(name: str) -> str:
    return files("jaxcoint.report").joinpath(name).read_text("utf-8")


def _embedded(figure: "Figure") -> str:
    """A data address. Text is left to the browser, which has fonts for more scripts."""
    image = io.BytesIO()
    style = {"svg.fonttype": "none", "svg.hashsalt": "jaxcoint", "svg.image_inline": True}
    with require("matplotlib", "plot").rc_context(style):
        figure.savefig(image, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
