import pytest

import jaxcoint


@pytest.fixture(scope="session")
def market():
    return jaxcoint.simulation.simulated_market(14, 400, 2, size=3, half_life=2)


@pytest.fixture(scope="session")
def table(market):
    return jaxcoint.scan_baskets(market, shortlist=60)
