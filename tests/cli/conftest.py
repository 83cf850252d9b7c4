import os
from typing import NamedTuple

import pytest

from jaxcoint.cli import main
from jaxcoint.simulation import simulated_market


class Run(NamedTuple):
    code: int
    out: str
    err: str

    def refusal(self):
        """The error, having checked that it is one line and that there are no results."""
        assert (self.code, self.out) == (2, "")
        (line,) = [line for line in self.err.splitlines() if not line.startswith("note: ")]
        assert line.startswith("error: ")
        return line


@pytest.fixture(autouse=True)
def _own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
    for name in "JAX_COMPILATION_CACHE_DIR", "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS":
        monkeypatch.setenv(name, "")  # so that what a command sets is undone
        del os.environ[name]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*args):
        code = main([str(arg) for arg in args])
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture
def prices(tmp_path):
    """Six series saved as prices.csv, of which AAA and BBB are cointegrated."""
    market = simulated_market(6, 400, 1, half_life=3)
    (pair,) = market.attrs["planted"]
    market = market[[*pair, *market.columns.difference(pair)]]
    market = market.set_axis(["AAA", "BBB", "CCC", "DDD", "EEE", "FFF"], axis=1)
    market.attrs = {}
    market.to_csv(tmp_path / "prices.csv")
    return market
