"""`python -m qlogic.check` is `qlogic check`."""

import sys

from qlogic.commands import main

if __name__ == "__main__":
    sys.exit(main(["check", *sys.argv[1:]]))
