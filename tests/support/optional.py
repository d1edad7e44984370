"""Packages that only some tests need. Where one is absent, those tests are skipped, and the summary says so."""

import importlib
import importlib.util
import os

import pytest


class Absent:
    def __init__(self, package):
        self._package = package

    def __getattr__(self, name):
        if name.startswith(("_", "pytest")):  # pytest looks at everything in a module.
            raise AttributeError(name)
        pytest.skip(f"needs {self._package}", allow_module_level=True)


def is_absent(package):
    """CI has them all, and skips nothing."""
    return not os.environ.get("CI") and not importlib.util.find_spec(package)


def optional(name):
    """The module, or something that skips whichever test uses it."""
    package = name.partition(".")[0]
    return Absent(package) if is_absent(package) else importlib.import_module(name)


def needs(*packages):
    """A mark for a test in which the product, or an example, imports them."""
    absent = list(filter(is_absent, packages))
    return pytest.mark.skipif(bool(absent), reason=f"needs {', '.join(absent)}")
