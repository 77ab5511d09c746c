"""`python -m platebench`."""

import sys

from platebench.command_line import main

if __name__ == "__main__":
    sys.exit(main())
