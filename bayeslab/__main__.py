"""``python -m bayeslab`` is the ``bayeslab`` command."""

import sys

from .commands.main import main

sys.exit(main())
