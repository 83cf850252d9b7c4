"""Choosing the price among the fields of a quote."""

from jaxcoint.io._context import Notes, Options
from jaxcoint.io.cells._words import ASK, BID, HIGH, LOW, PRICE, is_field, key
from jaxcoint.io.columns._columns import Header, Roles

# The column of a price, or those of a bid and an ask.
Quote = tuple[int] | tuple[int, int]


def has_fields(header: Header, values: list[int], options: Options) -> bool:
    """Whether the columns are fields of one quote. LOW and OPEN alone may be tickers."""
    if attributes := [j for j in values if header.is_constant(j) and not is_field(header.names[j])]:
        # Statistical offices repeat a unit or a multiplier in every row, and leave flags empty.
        rest = [j for j in values if j not in attributes and header.kinds[j] != "empty"]
        values = rest if len(rest) == 1 and header.keys[rest[0]] in PRICE else values
    fields = [header.names[j] for j in values if is_field(header.names[j])]
    words = set(map(key, fields))
    prices, sides = words & PRICE.keys(), [words & side.keys() for side in (BID, ASK)]
    if options.layout == "wide":
        return False
    if (all(sides) or (any(sides) and len(fields) >= 4)) and 2 * len(fields) >= len(values):
        return True
    if not prices:
        return False
    ranged = all(words & field.keys() for field in (HIGH, LOW))
    has_sure_field = ranged or not words.isdisjoint(["volume", "obsvalue"])
    if len(values) == 1 or (len(values) < 200 and has_sure_field):
        return True
    if all(name.isupper() and len(name) <= 4 for name in fields) and "prc" not in words:
        return False
    return len(fields) > (len(values) - 1 if prices <= {"value", "mid"} else len(values) / 2)


def choose_price(header: Header, among: list[int], options: Options) -> Quote | None:
    """The column asked for, or else the best price, or else the bid and the ask."""
    if options.price_column is not None:
        j = header.find(options.price_column, among)
        return None if j is None else (j,)
    price, bid, ask = (_best(header, among, words) for words in (PRICE, BID, ASK))
    sides = [j for j in (bid, ask) if j is not None and header.kinds[j] != "empty"]
    # With no trades, as in currencies, platforms leave the last price empty or at zero.
    if price is not None and (not sides or any(row[price].strip("0.") for row in header.sample)):
        return (price,)
    if sides:
        return (sides[0], sides[1]) if len(sides) == 2 else (sides[0],)
    return (among[0],) if len(among) == 1 and not is_field(header.names[among[0]]) else None


def _best(header: Header, among: list[int], words: dict[str, int]) -> int | None:
    found = [j for j in among if header.keys[j] in words]
    if not found:
        return None
    best = min(found, key=lambda j: (header.kinds[j] == "empty", words[header.keys[j]]))
    if words is PRICE and [header.names[j] for j in found].count(header.names[best]) > 1:
        raise ValueError(
            f"several columns are called {header.names[best]!r}; name each after its series, "
            "or give a position with --price-column"
        )
    return best


def use_quote(
    header: Header, roles: Roles, quote: Quote, name: str, notes: Notes, subject: str
) -> None:
    """Make a quote the series `name`, and say where its prices come from."""
    roles.series[quote[0]] = name
    if len(quote) == 2:
        roles.asks[quote[0]] = quote[1]
    shown = [repr(header.names[j] or j + 1) for j in quote]
    advice = ""
    if not header.named and header.names[quote[0]]:
        shown = [f"{j + 1} (taken for the {header.names[j].lower()})" for j in quote]
        advice = "; --price-column or --layout wide changes it"
    origin = "from column" if len(quote) == 1 else "the mean of columns"
    notes.add(f"Prices are {origin} {' and '.join(shown)}{advice}", subject)


def by_ticker(
    header: Header, roles: Roles, values: list[int], options: Options, notes: Notes
) -> None:
    """Make one series for each ticker of a header that has fields and tickers."""
    assert header.tickers is not None
    columns: dict[str, list[int]] = {}
    for j in values:
        columns.setdefault(header.tickers[j], []).append(j)
    quotes: dict[str, Quote] = {}
    for ticker, among in columns.items():
        if len(among) == 1 and not options.price_column:
            quotes[ticker] = (among[0],)
        elif quote := choose_price(header, among, options):
            quotes[ticker] = quote
        else:
            notes.add("Skipped for want of a price column", ticker, loud=True)
    if not quotes:
        raise header.ask_for("--price-column", options.price_column)
    mixed = len({header.names[quote[0]] for quote in quotes.values()}) > 1
    for ticker, quote in quotes.items():
        use_quote(header, roles, quote, ticker, notes, ticker if mixed else notes.source)
