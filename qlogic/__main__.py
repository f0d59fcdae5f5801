"""`python -m qlogic` is `qlogic`."""

import sys

from qlogic.commands import main

if __name__ == "__main__":
    sys.exit(main())
