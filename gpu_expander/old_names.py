"""Pickles name each class by its module. This keeps the modules of earlier releases importable, so that they load."""

import sys

from . import api
from .api import cuts, measures, result, trees, verify
from .engine import run
from .graphs import graph

MOVED = {
    "graph": graph,
    "result": result,
    "run": run,
    "parts": api,
    "parts.cuts": cuts,
    "parts.measures": measures,
    "parts.trees": trees,
    "verification.api": verify,
}

sys.modules.update({f"{__package__}.{name}": module for name, module in MOVED.items()})
