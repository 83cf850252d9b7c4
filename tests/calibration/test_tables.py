"""Every shipped null table, against data sets that it was not made from."""

import numpy as np
import pytest
from scipy.stats import binomtest, kstest

from jaxcoint.calibration import _pvalues, _tables
from jaxcoint.calibration._null import null_of
from jaxcoint.calibration._tabulate import plan
from jaxcoint.methods import get

NULLS = {null.name: null for null, _, _ in plan()}
# With about a hundred tables and two checks of each, one run in fifty would fail by chance.
ALPHA = 1e-4


def fresh_pvalues(null):
    """As many from each of the table's lengths. A basket costs more, so it gets fewer."""
    lengths = _tables.shipped()[null.name][:, 0].astype(int)
    each = 64 if null.method.chains else max(20, 256 // null.design.num_regressors**2)
    statistic = [null.simulate(n, each, seed=1, compiled=bool(null.method.chains)) for n in lengths]
    n_obs = lengths.repeat(each) + null.design.max_order
    return _pvalues.pvalues(null, np.concatenate(statistic), n_obs)


def uniform(pvalue):
    tail = binomtest(int(np.sum(pvalue <= 0.05)), len(pvalue), 0.05)
    return min(kstest(pvalue, "uniform").pvalue, tail.pvalue) > ALPHA


@pytest.mark.parametrize("name", NULLS)
def test_a_shipped_table_gives_uniform_pvalues(name):
    assert uniform(fresh_pvalues(NULLS[name]))


def test_the_check_notices_a_shifted_table(monkeypatch):
    null = null_of(get("robust"), 1)
    table = _tables.table_of(null)
    shifted = table._replace(row=lambda index: table.row(index) - 0.3)
    monkeypatch.setattr(_pvalues, "table_of", lambda null: shifted)
    assert not uniform(fresh_pvalues(null))


def test_tables_of_another_version_are_refused(monkeypatch):
    monkeypatch.setattr(_tables, "TABLE_VERSION", _tables.TABLE_VERSION + 1)
    with pytest.raises(OSError, match="reinstall"):
        _tables.shipped.__wrapped__()
