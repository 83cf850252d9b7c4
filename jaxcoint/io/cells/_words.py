"""What column names mean. A new spelling or language is one more word here."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name without case, accents, punctuation, a trailing unit or a leading number."""
    name = re.sub(r"^\d\. |(?<=\w)\s*[(\[].*[)\]]$", "", name)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def ranked(words: str) -> dict[str, int]:
    """Each word's key with its place in the order of preference."""
    return {key(word): rank for rank, word in enumerate(words.split())}


PRICE = ranked("""
    adj_close adjusted_close close_adj close_adjusted adjusted adj_price adjusted_price adj_prc
    adj_close_price adjusted_close_price adjusted_closing_price 調整後終値
    close close_price closing_price closing close_last px_close px_last last last_price
    schlusskurs schluss zuletzt clôture dernier cierre último chiusura fechamento slot slotkoers
    zamkniecie закрытие 收盘 收盘价 收盤價 終値 종가
    price prc px settle settlement px_settle settle_price nav mid
    kurs preis cours prix precio prezzo preço koers цена 价格 value obs_value
""")
_SIDES = (
    "{}_close close_{} {}_c {}_last {} {}_price {}_px px_{} best_{} best_{}_price {}_1 {}_price_1"
)
# The two sides of a quote, in matching order. Their mean is the price if there is no other.
BID, ASK = (ranked(_SIDES.replace("{}", side)) for side in ("bid", "ask"))
BID |= ranked("geld geldkurs")
ASK |= ranked(_SIDES.replace("{}", "offer") + " brief briefkurs")
_SIDE_FIELDS = " ".join(
    f"{side}_{field} {field}_{side}"
    for side in ("bid", "ask", "offer")
    for field in ("open", "high", "low", "size", "volume", "vol", "qty", "quantity")
)
HIGH = ranked("""
    high high_price px_high adj_high hoch plus_haut máximo máxima massimo najwyzszy
    макс 最高 最高价 高値 고가
""")
LOW = ranked("""
    low low_price px_low adj_low tief plus_bas mínimo mínima minimo najnizszy
    мин 最低 最低价 安値 저가
""")
OTHER_FIELD = ranked(f"""
    {_SIDE_FIELDS} bid_o bid_h bid_l ask_o ask_h ask_l tick_vol tick_volume tick_qty open
    volume vol open_price px_open px_volume adj_open adj_volume open_int open_interest vwap
    turnover trades change chg pct_change change_percent return ret dividend dividends
    stock_splits splits split_ratio capital_gains market_cap prev_close previous_close
    shares
    erster eröffnung volumen stücke umsatz ouverture apertura abertura var otwarcie wolumen
    откр объём 开盘 开盘价 成交量 成交额 始値 出来高 시가 거래량
""")
DATE = ranked("""
    date dates datetime date_time trade_date trading_date price_date observation_date data_date
    as_of_date timestamp unix unix_time unix_timestamp epoch yyyymmdd yyyymm
    datum fecha data дата 日期 交易日期 日付 基準日 年月日 날짜 일자 time_period
    open_time gmt_time local_time time day week month year_month quarter year yr period dt ds t
""")
COUNTER = ranked("index idx obs row no sno unnamed_0 level_0 rownames")
# These name a ticker column whatever it holds; the next ones only when its values repeat.
TICKER = ranked("ticker tickers symbol symbols permno ticker_symbol ts_code тикер 代码 股票代码")
MAYBE_TICKER = ranked("""
    tic sym ric isin cusip sedol gvkey code stock asset security instrument series_id unique_id
    series_code series_key id name company variable
""")


_TIME_WORD = re.compile(r"date|time|unix|epoch|stamp|zeit|(?<![a-z])(m?ts|utc|gmt)(?![a-z])", re.I)


@lru_cache(maxsize=4096)
def is_field(name: str) -> bool:
    """Whether `name` is a kind of quote (close, volume...) rather than a series."""
    return any(key(name) in words for words in (PRICE, HIGH, LOW, OTHER_FIELD, BID, ASK))


def hints_at_time(name: str) -> bool:
    """Whether `name` is a known name for dates, or is built from a word for time."""
    return key(name) in DATE or bool(_TIME_WORD.search(name))


def is_label(name: str) -> bool:
    """Whether `name` is any column name known here."""
    word = key(name)
    return is_field(name) or word in DATE or word in TICKER or word in MAYBE_TICKER


def split_field(name: str) -> tuple[str, str] | None:
    """The field and ticker in a name such as AAPL.Close or Adj Close_AAPL."""
    cuts = [(name[: m.start()], name[m.end() :]) for m in re.finditer(r"[ ._:|-]+", name)]
    found = [(a, b) for cut in cuts for a, b in (cut, cut[::-1]) if b and is_field(a)]
    return max(found, key=lambda pair: len(key(pair[0])), default=None)
