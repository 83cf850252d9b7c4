"""From a panel of prices to the baskets that are cointegrated."""

from jaxcoint.baskets._scan import scan_baskets
from jaxcoint.baskets._table import VARIANT, basket_name
