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


def optional(name):
    """The module, or something that skips whichever test uses it. CI has them all, and skips nothing."""
    package = name.partition(".")[0]
    return (
        importlib.import_module(name) if os.environ.get("CI") or importlib.util.find_spec(package) else Absent(package)
    )
