"""``python -m lptfast``."""

import sys

from lptfast._cli.main import main

sys.exit(main())
