import pytest

from jaxcoint.io import read_prices


@pytest.fixture
def save(tmp_path):
    def save(content, name="prices.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def read(save):
    return lambda content, **options: read_prices(save(content), **options)
