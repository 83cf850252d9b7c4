"""The spellings of one date or time."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from jaxcoint.io.cells._words import key

_MONTH_NAMES = """
    january januar jänner janvier enero gennaio janeiro januari
    february februar février febrero febbraio fevereiro februari
    march märz mrz mars marzo março maart mrt
    april avril abril aprile
    may mai mayo maggio maio mei
    june juni juin junio giugno junho
    july juli juillet julio luglio julho
    august août agosto augustus
    september septembre septiembre settembre setembro
    october oktober octobre octubre ottobre outubro
    november novembre noviembre novembro
    december dezember décembre diciembre dicembre dezembro
"""
_MONTHS = {
    key(name)[:length]: month
    for month, names in enumerate(_MONTH_NAMES.strip().splitlines(), 1)
    for name in names.split()
    for length in (3, 4, 5, None)
    if key(name)[:length] != "jui"
}
_CLOCK = re.compile(
    r"(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([AP])\.?M\.?)?"
    r"\s*(?:(Z|UTC|GMT)?\s*(?:([-+])(\d\d?):?(\d\d)?)?)\s*([A-Z]{2,5}|\[?\w+/\w+\]?)?$",
    re.I,
)
# 20240115 093000, as NinjaTrader and ISO's basic form have it, with any fraction and zone.
_BARE_CLOCK = re.compile(
    r"(\d{8}|\d{4}-\d\d-\d\d)(?:[T_-]| +)(\d\d)(\d\d)(?:(\d\d)[ .]?(\d*))?(Z|[-+]\d{4})?"
)
_WEEK = re.compile(r"([12]\d{3})[- ]?W(\d\d?)(?:-?([1-7]))?", re.I)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.I)
_YEAR = r"(?P<y>[12]\d{3})"
_SHORT_YEAR = r"(?P<y>[12]\d{3}|\d\d)"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?"
_SPELLINGS = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"{_YEAR}(?P<s>[-/. ]) ?(?P<m>\d\d?)(?P=s) ?(?P<d>\d\d?)\.?",
        rf"(?P<a>\d\d?)(?P<s>[-/. ]) ?(?P<b>\d\d?)(?P=s) ?{_SHORT_YEAR}",
        r"(?P<y>(?:18|19|20)\d\d)(?P<m>0[1-9]|1[0-2])(?P<d>0[1-9]|[12]\d|3[01])(?:\.0)?",
        rf"{_NAME}[-/ ]{_DAY}(?:, ?|[-/ ]){_SHORT_YEAR}",
        rf"{_DAY}(?: de)?[-/ ]?{_NAME}(?: de|,)?[-/ ]?{_SHORT_YEAR}",
        rf"{_YEAR}[-/ ]{_NAME}(?:[-/ ]{_DAY})?",
        rf"{_NAME},?[-/ ]'?{_SHORT_YEAR}",
        rf"{_YEAR}(?:[-/]|[- ]?M)(?P<m>\d\d?)",
        rf"(?P<m>\d\d?)[-/]{_YEAR}",
        rf"{_YEAR}[-:/. ]?Q(?P<q>[1-4])",
        rf"Q(?P<q>[1-4])[-/ ]?'?{_SHORT_YEAR}",
        rf"(?P<q>[1-4])Q[-/ ]?{_SHORT_YEAR}",
        rf"{_YEAR}[年년] ?(?P<m>\d\d?)[月월](?: ?(?P<d>\d\d?)[日일])?",
    )
]


class Written(NamedTuple):
    """A date's parts. If `open_order`, month and day are as written and may be the other way."""

    year: int
    month: int
    day: int
    open_order: bool
    seconds: float
    utc_offset: float


@lru_cache(maxsize=2**15)  # The files of a folder share their dates.
def written(cell: str) -> Written | None:
    """Split a cell into the parts of a date. A month or quarter stands for its first day."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    seconds, offset = 0.0, float("nan")
    if bare := _BARE_CLOCK.fullmatch(cell):
        cell = f"{bare[1]} {bare[2]}:{bare[3]}:{bare[4] or '00'}.{bare[5] or 0}{bare[6] or ''}"
    elif week := _WEEK.fullmatch(cell):
        try:
            cell = str(date.fromisocalendar(int(week[1]), int(week[2]), int(week[3] or 1)))
        except ValueError:
            return None
    if ":" in cell and (clock := _CLOCK.search(cell)):
        hour, minute, second, half, utc, sign, hours, minutes, _ = clock.groups()
        hour = int(hour) % 12 + 12 * (half in "Pp") if half else int(hour)
        if hour > 24 or int(minute) > 59:
            return None
        seconds = 3600 * hour + 60 * int(minute) + float((second or "0").replace(",", "."))
        if sign or utc:
            offset = (3600 * int(hours or 0) + 60 * int(minutes or 0)) * (-1 if sign == "-" else 1)
        cell = cell[: clock.start()]
    cell = _WEEKDAY.sub("", cell.lstrip("'"))
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(cell):
            part = match.groupdict()
            if "name" in part:
                month = _MONTHS.get(key(part["name"]))
            else:
                month = 3 * int(part["q"]) - 2 if "q" in part else int(part.get("m") or part["a"])
            if month is not None:
                day = int(part.get("d") or part.get("b") or 1)
                return Written(int(part["y"]), month, day, "a" in part, seconds, offset)
    return None


_PLAIN_NUMBER = re.compile(r"-?\d*\.\d\d+|-?\d{0,7}(?:\.\d)?")


def is_date(cell: str) -> bool:
    return not _PLAIN_NUMBER.fullmatch(cell) and len(cell) < 80 and written(cell) is not None
