"""The thresholds at which docs/scans.md says that a series is flagged, and the flag's mark."""

import numpy as np
import pandas as pd
import pytest

from jaxcoint import scan
from jaxcoint.report._terminal import scan_text

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.CointegrationWarning")


@pytest.mark.parametrize(
    ("usual", "odd", "flag"),
    [
        (0.01, [0.26, -0.26], "split-like jump"),
        (0.01, [0.24, -0.24], None),
        (0.04, [-np.log(1.8)], "split-like jump"),
        (0.04, [-np.log(1.7)], None),
        (0.07, [-np.log(2)], None),
        (0.01, [0] * 9, "stale"),
        (0.01, [0] * 8, None),
    ],
)
def test_a_series_is_flagged_and_marked_from_the_stated_size(usual, odd, flag):
    rng = np.random.default_rng(0)
    moves = usual * rng.choice([-1, 1], 100)
    moves[50 : 50 + len(odd)] = odd
    logs = pd.DataFrame({"ODD": moves, "PLAIN": rng.normal(0, 0.01, 100)}).cumsum()
    table = scan(50 * np.exp(logs))
    assert table.attrs["flagged"] == ({flag: ["ODD"]} if flag else {})
    text = scan_text(table, 1)
    assert ("ODD !" in text) == bool(flag) and "PLAIN !" not in text
