"""The spellings of one date or time."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from jaxcoint.io.cells._words import key

_MONTH_NAMES = """
    january januar jänner janvier enero gennaio janeiro januari styczeń январь ocak
    february februar février febrero febbraio fevereiro februari luty февраль şubat
    march märz mrz mars marzo março maart mrt marzec март mart
    april avril abril aprile kwiecień апрель nisan
    may mai mayo maggio maio mei maj май may\u0131s
    june juni juin junio giugno junho czerwiec июнь haziran
    july juli juillet julio luglio julho lipiec июль temmuz
    august août agosto augustus augusti sierpień август ağustos
    september septembre septiembre settembre setembro wrzesień сентябрь eylül
    october oktober octobre octubre ottobre outubro październik октябрь ekim
    november novembre noviembre novembro listopad ноябрь kas\u0131m
    december dezember décembre diciembre dicembre dezembro grudzień декабрь aral\u0131k
"""
_MONTHS = {
    key(name)[:length]: month
    for month, names in enumerate(_MONTH_NAMES.strip().splitlines(), 1)
    for name in names.split()
    for length in (3, 4, 5, None)
    if key(name)[:length] != "jui"
}
# Parts of a year other than by a month's name, by how many a year has.
_PARTS = {
    12: re.compile(rf"m(\d\d?)|(\d\d?)(?:月|{key('월')})"),
    4: re.compile(r"(?:q|qtr|quart[a-z]+|t)0?(\d)|(\d)[a-z]{,2}(?:q|qtr|quart[a-z]+)"),
    2: re.compile(r"(?:h|s|half)(\d)"),
}
_ROMAN = {"i": "q1", "ii": "q2", "iii": "q3", "iv": "q4"}
# The year before each Japanese era, and before that of Taiwan, whose years need no mark.
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911}
_ERAS |= dict(zip("MTSHR", _ERAS.values(), strict=False))
_IN_ERA = re.compile(
    rf"(?:({'|'.join(_ERAS)})\.? ?(\d{{1,3}}|元)|(1[0-4]\d))(?=年|[-/.]\d\d?[-/.]\d\d?(?!\d))"
)
_BUDDHIST_ERA = 543
_TIME_OF_DAY = re.compile(
    r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]\.?M\.?)?(?: ?[-+A-Z][\w:]*)?", re.I
)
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
_NAME = r"(?P<name>[^\W\d_]{3,11})\.?"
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
        rf"{_YEAR}[-:/ ]?(?P<part>[^\W\d]+\d\d?|[IV]{{1,3}}|(?<=\W)\d\d?\.? ?[^\W\d]+)",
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
    in_era: bool


class PartOfYear(NamedTuple):
    per_year: int
    month: int  # the first


def part_of_year(cell: str) -> PartOfYear | None:
    """The month, quarter or half that a cell names, as Feb, M02, Q1, IV or H2 does."""
    word = _ROMAN.get(key(cell), key(cell))
    if word in _MONTHS:
        return PartOfYear(12, _MONTHS[word])
    for count, spelling in _PARTS.items():
        match = spelling.fullmatch(word)
        if match and 1 <= (n := int("".join(match.groups("")))) <= count:
            return PartOfYear(count, 1 + (n - 1) * 12 // count)
    return None


def year_of(cell: str) -> int | None:
    """The year in a cell that holds nothing else."""
    return int(cell[:4]) if re.fullmatch(r"(1[6-9]|2[01])\d\d(\.0)?", cell) else None


def is_time_of_day(cell: str) -> bool:
    return _TIME_OF_DAY.fullmatch(cell) is not None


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
    if era := _IN_ERA.match(cell):
        year = _ERAS[era[1] or "民國"] + int((era[2] or era[3]).replace("元", "1"))
        cell = f"{year}{cell[era.end() :]}"
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(cell):
            part = match.groupdict()
            if "name" in part:
                month = _MONTHS.get(key(part["name"]))
            elif "part" in part:
                month = named.month if (named := part_of_year(part["part"])) else None
            else:
                month = 3 * int(part["q"]) - 2 if "q" in part else int(part.get("m") or part["a"])
            if month is not None:
                day = int(part.get("d") or part.get("b") or 1)
                buddhist = 2443 <= (year := int(part["y"])) < 2643  # 1900 to 2100
                year -= _BUDDHIST_ERA * buddhist
                in_era = buddhist or era is not None
                return Written(year, month, day, "a" in part, seconds, offset, in_era)
    return None


_PLAIN_NUMBER = re.compile(r"-?\d*\.\d\d+|-?\d{0,7}(?:\.\d)?")


def is_date(cell: str) -> bool:
    return not _PLAIN_NUMBER.fullmatch(cell) and len(cell) < 80 and written(cell) is not None
