"""``python -m biasopt``."""

import sys

from biasopt._cli import main

if __name__ == "__main__":
    sys.exit(main())
