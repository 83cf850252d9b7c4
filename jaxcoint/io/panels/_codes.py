"""Long tables in which a ticker has several rows a day, told apart by a code in another column."""

from collections import Counter

import pandas as pd

from jaxcoint.io._context import Notes, listing
from jaxcoint.io.cells._words import PRICE, is_field, key
from jaxcoint.io.columns._columns import Header, Roles
from jaxcoint.io.panels._body import CODE_MARK

# One code is the table's main one, as ordinary shares are in an exchange's list, if this share of
# the tickers have it, on this share of their dates.
_MOST_TICKERS, _MOST_DATES = 2 / 3, 0.9


def code_columns(header: Header, roles: Roles) -> list[int]:
    """Columns that could hold such a code, with the fewest values first."""
    used = {roles.ticker, *roles.series, *(j for group in roles.dates for j in group)}
    found = [
        j
        for j, kind in enumerate(header.kinds)
        if j not in used
        and (kind != "number" or (header.is_whole(j) and not is_field(header.names[j])))
    ]
    counts = {j: len(set(header.cells(j))) for j in found}
    return sorted(found, key=lambda j: (header.kinds[j] != "text", counts[j] < 2, counts[j]))[:4]


def main_code(panel: pd.DataFrame, ticker: str, code: str, notes: Notes) -> pd.DataFrame:
    """Of series named by ticker and code, those with the main code, under their tickers."""
    tickers, codes = (
        pd.Index(part) for part in zip(*panel.columns.str.split(CODE_MARK), strict=True)
    )
    (best, most), *others = Counter(codes).most_common()
    flag = f"--ticker-column {ticker},{code}"
    if " " in ticker + code:
        flag = f'--ticker-column "{ticker},{code}"'
    if prices := [name for name in codes.unique() if key(name) in PRICE]:
        best = min(prices, key=lambda name: PRICE[key(name)])
    else:
        present = panel.notna().T
        dates = present.groupby(tickers).any().loc[tickers[codes == best]].sum(axis=1)
        covered = present[codes == best].sum(axis=1).to_numpy() >= _MOST_DATES * dates.to_numpy()
        if most == others[0][1] or covered.sum() < _MOST_TICKERS * tickers.nunique():
            raise ValueError(
                f"a ticker has several rows for one date, which differ in column {code!r} "
                f"({listing(list(codes.unique()))}); pass {flag} to make a series of each"
            )
    notes.say(f"Only rows whose {code} is {best!r} were read ({flag} reads all)", loud=True)
    return panel.loc[:, codes == best].set_axis(tickers[codes == best], axis=1).dropna(how="all")
