"""One ticker downloaded in parts, with a file for each month or year."""

import re
from collections import defaultdict
from pathlib import Path

import pandas as pd

from jaxcoint.io._context import stem_of

# Panels, each with the file that it came from.
FilePanels = list[tuple[Path, pd.DataFrame]]
_MONTHS = "january february march april may june july august september october november december"
# At the start of a name and in capitals, MAR is a ticker.
_MONTH = "(?!^(?-i:MAR))(?:{})".format("|".join(f"{name}|{name[:3]}" for name in _MONTHS.split()))
_PERIOD = (
    rf"(?:(?:\d\d?[-_. ]){{1,2}}|(?:{_MONTH}|[QH]\d)[-_ ]?)?(?:19|20)\d\d"
    rf"(?:[-_. ]?(?:\d\d?|{_MONTH}|[QHMW]\d\d?)){{0,2}}"
)
# What marks a part in a file's name, the surest first.
_MARKS = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"(?<![a-z\d]){_PERIOD}(?:[-_ ]+(?:to[-_ ])?{_PERIOD})?(?![a-z\d])",
        r"(?<![a-z\d])(?:part|page)[-_ ]?\d+(?![a-z\d])|\(\d+\)$",
        rf"(?<=[a-z])(?:19|20)\d\d(?:\d\d){{0,2}}$|(?<=[-_ ])(?:\d{{1,3}}|{_MONTH})$",
    )
]
_INTERVAL = re.compile(r"[-_ ]\d+(?:[smhdw]|mo|min)$")


def whole_name(path: Path, panel: pd.DataFrame) -> str | None:
    """If a file names its one series and that has a period or a part's number, the rest of it."""
    stem = stem_of(path.name)
    marks = next(filter(None, (list(mark.finditer(stem)) for mark in _MARKS)), None)
    if list(panel.columns) != [stem] or not marks:
        return None
    rest = stem[: marks[-1].start()] + stem[marks[-1].end() :].lstrip("-_. ")
    return rest.strip("-_. ") or stem_of(path.absolute().parent.name)


def join_parts(panels: FilePanels) -> FilePanels:
    """Give the parts of a series one name.

    Futures that expire in different months have such file names too, but trade on the same days
    at different prices, and so stay apart.
    """
    groups = defaultdict(list)
    for i, (path, panel) in enumerate(panels):
        groups[whole_name(path, panel)].append(i)
    groups.pop(None, None)
    for i, (path, panel) in enumerate(panels):  # AAA.csv, beside "AAA (1).csv".
        if list(panel.columns) == [stem := stem_of(path.name)] and stem in groups:
            groups[stem].append(i)
    wholes = {n: parts for n, parts in groups.items() if _follow([panels[i][1] for i in parts])}
    if all(len(parts) == 1 for parts in wholes.values()):
        return panels
    short = {name: _INTERVAL.sub("", str(name)) for name in wholes}
    others = {name for _, panel in panels for name in panel.columns} - wholes.keys()
    distinct = len(set(short.values()) - others) == len(short)
    renamed = list(panels)
    for name, parts in wholes.items():
        for i in parts:
            path, panel = panels[i]
            renamed[i] = path, panel.set_axis([short[name] if distinct else name], axis=1)
    return renamed


def _follow(parts: list[pd.DataFrame]) -> bool:
    """Whether parts add dates and agree where they overlap, but for a bar at each join."""
    prices = pd.concat([part.iloc[:, 0].dropna() for part in parts])
    disputed = prices.groupby(level=0).nunique() > 1
    longer = len(parts) == 1 or len(disputed) > max(part.count().max() for part in parts)
    return bool(longer and disputed.sum() < len(parts) and disputed.mean() < 0.5)
