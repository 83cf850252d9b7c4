"""Price files in, result tables out."""

from jaxcoint.io._prices import read_prices
from jaxcoint.io.saved._stored import read_table
from jaxcoint.io.saved._write import write_table

__all__ = ["read_prices", "read_table", "write_table"]
