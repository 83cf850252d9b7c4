"""`python -m jaxcoint`."""

import sys

from jaxcoint.cli import main

if __name__ == "__main__":
    sys.exit(main())
