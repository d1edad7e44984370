"""The kernel sources as one text.

The build loads this module before the package is installed, so it uses the standard library alone.
"""

import hashlib
from functools import cache
from pathlib import Path

BLOCK = 256
"""Threads in a block, as in ``kernels/include/target.cuh``."""

HEADERS = (
    "target", "arithmetic", "reducers", "device_loops", "host_threads", "host_loops", "scans", "tiles", "batch",
    "turns", "clusters", "union_find", "lanes", "crews", "fronts", "elimination", "recurrence", "moves",
)  # fmt: skip
"""The files of ``kernels/include``, each after those that it uses. The kernels follow, and use no other kernel file."""


def kernel_folder() -> Path:
    """Inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "kernels" if (package / "kernels").is_dir() else package.parent / "kernels"


@cache
def units() -> tuple[str, ...]:
    """The files of kernels, such as ``cuts/sweeps``. Each can be compiled alone."""
    return tuple(sorted(f"{path.parent.name}/{path.stem}" for path in kernel_folder().glob("*/*.cu")))


@cache
def kernel_source(unit: str | None = None) -> str:
    """The headers, and then one file of kernels or all."""
    files = [f"include/{name}.cuh" for name in HEADERS] + [f"{name}.cu" for name in ([unit] if unit else units())]
    return "".join(f'#line 1 "{file}"\n{(kernel_folder() / file).read_text(encoding="utf-8")}' for file in files)


def source_digest() -> str:
    return hashlib.sha256(kernel_source().encode()).hexdigest()[:16]


def library_name(variant: str, platform: str) -> str:
    """The file of a build for the host, such as the ``portable`` one."""
    return f"kernels-{variant}.{'dll' if platform == 'win32' else 'so'}"
