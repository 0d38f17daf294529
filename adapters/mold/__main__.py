"""Runs the solver as `python -m adapters.mold DECK OUTPUT`."""

import sys

from adapters.mold.program import main

sys.exit(main())
