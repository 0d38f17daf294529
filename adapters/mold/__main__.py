import sys

from adapters.mold.program import main

sys.exit(main())
