"""``python -m gpu_expander`` is the ``gpu-expander`` command."""

import sys

from .cli.main import main

sys.exit(main())
