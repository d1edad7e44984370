"""Guards the command while NumPy and SciPy load, before it can catch anything itself.

The package imports this first. In any program but the command, it does nothing.
"""

import os
import signal
import sys

INTERRUPTED = 130


def _is_module_run() -> bool:
    """Whether this is ``python -m gpu_expander``. Until Python has found the module, its first argument is ``-m``."""
    return sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)].removeprefix("-m") == __package__


def _leave(*_: object) -> None:
    os.write(2, b"gpu-expander: interrupted\n")
    os._exit(INTERRUPTED)


def end() -> None:
    """From here on Ctrl-C raises KeyboardInterrupt, so that unfinished outputs are cleared away."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)


if _is_module_run() or os.path.basename("".join(sys.argv[:1])).removesuffix(".exe") == "gpu-expander":
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _leave)
    # -m puts the current folder first on the path, where a download may have left a random.py.
    if _is_module_run() and sys.path[:1] == [os.getcwd()]:
        del sys.path[0]
