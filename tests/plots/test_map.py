import io

import numpy as np
import pandas as pd
import pytest

from jaxcoint.plots import evidence_map

pytestmark = pytest.mark.filterwarnings("error")


def drawn(table):
    figure = evidence_map(table)
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    axes = figure.axes[0]
    return axes, axes.images[0].get_array().filled(np.nan)


def test_each_cell_is_its_pairs_evidence():
    rows = [
        ("_a", "$\\b{$", "ok", 0.1, False),
        ("_a", "茅台", "stationary series", 1e-9, False),
        ("茅台", "$\\b{$", "ok", 1e-4, True),
    ]
    axes, cells = drawn(pd.DataFrame(rows, columns=["y", "x", "status", "pvalue", "cointegrated"]))
    assert [label.get_text() for label in axes.get_yticklabels()] == ["茅台", "$\\b{$", "_a"]
    nan = np.nan
    np.testing.assert_allclose(cells, [[nan, 4, nan], [4, nan, 1], [nan, 1, nan]])
    assert axes.lines[0].get_xydata().tolist() == [[1, 0], [0, 1]]


def test_one_strong_pair_among_3000_series_stays_visible():
    y, x = (side[::9] for side in np.triu_indices(3000, 1))
    table = pd.DataFrame({"y": y, "x": x, "status": "ok", "pvalue": 0.1, "cointegrated": False})
    table.loc[400_000, ["pvalue", "cointegrated"]] = 1e-5, True
    axes, cells = drawn(table)
    assert len(cells) <= 180
    assert cells[0, 0] == pytest.approx(5)
    assert (cells > 1.01).sum() == len(axes.lines[0].get_xdata()) == 1


def test_another_table_is_refused():
    with pytest.raises(ValueError, match="table from scan"):
        evidence_map(pd.DataFrame({"AAA": [1.0]}))
