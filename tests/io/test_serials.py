import pandas as pd

from jaxcoint import read_prices


def test_serial_times_with_few_decimals_fall_on_their_whole_seconds(tmp_path):
    """Otherwise they would match no row of a file whose times are written out."""
    rows = [f"{45292 + hour / 24:.6f},{100 + hour},{50 - hour}" for hour in range(30)]
    (path := tmp_path / "hours.csv").write_text("\n".join(["Date,AAA,BBB", *rows]))
    assert list(read_prices(path).index) == list(pd.date_range("2024-01-01", periods=30, freq="h"))
