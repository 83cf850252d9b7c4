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

_MOST_ROWS, _MOST_FIGURES, _MOST_VARIANTS = 500, 100, 10


def check_report(path: str | os.PathLike[str]) -> None:
    """Refuse a report that could not be written, touching nothing."""
    check_writable(path, (".html", ".htm"))
    for module in "jinja2", "matplotlib":
        require(module, "plot")


def write_report(
    table: pd.DataFrame, prices: Any, path: str | os.PathLike[str], *, top: int = 6
) -> None:
    """Save a scan as an HTML page that needs no other file and no network.

    It holds the counts and warnings, the first 500 tested rows in a sortable table, the
    evidence map, and figures for the first few. For a rolling scan it holds the top pairs
    through time, and each window's counts. It needs the "plot" extra.

    Args:
        table: From `scan`, `scan_baskets` or `rolling_scan`, with its `attrs`. It may be filtered
            or sorted.
        prices: What was passed to `scan`.
        path: Ends with .html. The file is replaced in one step.
        top: How many rows get figures, up to 100.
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
    ratios = wording.hedge_ratios(table)
    for row in rows[:top] if shown[ratios].notna().all(axis=None) else ():
        formula, figure = refit(row, scanned, table)
        variants = wording.variants_of(table, row).head(_MOST_VARIANTS).to_dict("records")
        image = _embedded(figure)
        details.append({"row": row, "formula": formula, "image": image, "variants": variants})
    aside = table[table["explained_by"].notna()] if "explained_by" in table else table.iloc[:0]
    return {
        "tiles": _tiles(about["counts"], wording.item(table)),
        "columns": wording.fitted(table) + (wording.HELD_OUT if about["holdout_rows"] else ()),
        "brief": ["pvalue", *ratios, "half_life"],
        "rows": rows,
        "set_aside": aside.head(_MOST_ROWS).to_dict("records"),
        "suspects": wording.suspects(table, shown) | wording.suspects(table, aside),
        "details": details,
        "map": _embedded(evidence_map(table)) if rows else None,
    }


def _tiles(counts: dict[str, Any], item: str) -> list[tuple[float, str]]:
    """The counts that head the page, with their labels."""

    def tile(name: str, one: str, many: str) -> tuple[float, str]:
        return counts[name], one if counts[name] == 1 else many

    found = tile("discoveries", "discovery", "discoveries")
    skipped = sum(counts["skipped"].values()), "skipped"
    if item == "basket":
        searched = tile("searched", "basket searched", "baskets searched")
        aside = sum(counts["set_aside"].values()), "set aside"
        return [searched, (counts["shortlisted"], "tested in full"), found, aside, skipped]
    passing = tile("unadjusted", "passes p ≤ 0.05", "pass p ≤ 0.05")
    lucky = counts["expected_by_luck"], "would pass by luck"
    return [tile("tested", "pair tested", "pairs tested"), found, passing, lucky, skipped]


def _resource(name: str) -> str:
    return files("jaxcoint.report").joinpath(name).read_text("utf-8")


def _embedded(figure: "Figure") -> str:
    """A data address. Text is left to the browser, which has fonts for more scripts."""
    image = io.BytesIO()
    style = {"svg.fonttype": "none", "svg.hashsalt": "jaxcoint", "svg.image_inline": True}
    with require("matplotlib", "plot").rc_context(style):
        figure.savefig(image, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
