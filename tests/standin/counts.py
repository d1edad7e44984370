"""What a run asks of a device, counted at the host's speed: ``python -m tests.standin.counts GRAPH decompose``."""

import json
import os
import sys
import tempfile

import numpy as np

import gpu_expander as gx
from gpu_expander.backends import NativeBackend
from gpu_expander.backends.compiled import c_type

from . import module
from .arrays import LOG


class HostModule:
    """Serves a device's launches from the native build, which takes the same arguments."""

    def __init__(self, *, path):
        self.native = NativeBackend()

    def get_function(self, name):
        def launch(grid, block, args):
            LOG.launch()
            signature = self.native.signatures[name]
            values = [
                c_type(declared).from_buffer_copy(value) if isinstance(value, np.ndarray) else value.item()
                for declared, value in zip(signature.parameters, args, strict=True)
            ]
            self.native.launch(signature, grid[0], values)

        launch.compile = lambda: None
        return launch


def count(graph, task, phi=0.01, demands=None):
    """This replaces ``cupy`` for good, so it needs a process of its own."""
    call = {
        "decompose": lambda backend: gx.decompose(graph, phi, demands, backend),
        "hierarchy": lambda backend: gx.hierarchy(graph, demands, backend).levels[0],
        "communities": lambda backend: gx.communities(graph, backend=backend),
    }[task]
    module.install(HostModule)
    with tempfile.TemporaryDirectory() as os.environ["XDG_CACHE_HOME"]:
        result = call("cuda")
    figures = {"operations": LOG.operations, "syncs": LOG.syncs, "CuPy kernels": len(LOG.compiled)}
    return figures | {"same as native": result.labels.tobytes() == call("native").labels.tobytes()}


if __name__ == "__main__":
    print(json.dumps(count(gx.read_graph(sys.argv[1]), sys.argv[2])))
