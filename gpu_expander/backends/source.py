"""The kernel sources as one text, and the signatures declared in it.

The build hook loads this module before the package is installed, so it uses the standard library alone.
"""

import hashlib
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

BLOCK = 256
"""Threads in a block, as in ``kernels/include/target.cuh``."""

HEADERS = ("target", "reducers", "device_loops", "host_loops", "scans", "tiles", "clusters", "union_find", "lanes")
"""The files of ``kernels/include``, each after those that it uses. The kernels follow, and use no other kernel file."""

_DTYPES = {"u8": "bool", "i32": "int32", "i64": "int64", "f32": "float32", "f64": "float64"}
_KERNEL = re.compile(r"^KERNEL\((\w+)(?:, (\d+))?\) (\w+)\(([^{]*)\) \{", re.MULTILINE)
_PARAMETER = re.compile(r"(?:(PER_VERTEX|PER_CLUSTER)\((\d+)\) )?(const )?(\w+)(\*?) (\w+)")
_GROUPS = ("BATCH", "SCAN", "CSR")
"""Macros that stand for several parameters. Each may hold those after it."""
_PER_BLOCK = {"items": BLOCK, "entries": 4096}


class Parameter(NamedTuple):
    name: str
    dtype: str
    is_array: bool
    is_written: bool
    scratch: tuple[str, int] | None
    """For memory that the launch allocates: ``PER_VERTEX`` or ``PER_CLUSTER``, and how many entries."""


class Signature(NamedTuple):
    """``kernels/include/target.cuh`` explains the shapes."""

    name: str
    shape: str
    phases: int
    parameters: tuple[Parameter, ...]
    leading: int
    """How many of the parameters come with the shape. The rest are the kernel's own."""

    @property
    def per_block(self) -> int:
        """How many units of the first parameter one block handles."""
        return _PER_BLOCK.get(self.shape, 1)


def kernel_folder() -> Path:
    """Inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "kernels" if (package / "kernels").is_dir() else package.parent / "kernels"


@cache
def kernel_source() -> str:
    files = [kernel_folder() / "include" / f"{name}.cuh" for name in HEADERS]
    files += sorted(kernel_folder().glob("*.cu"))
    return "".join(f'#line 1 "{file.name}"\n{file.read_text(encoding="utf-8")}' for file in files)


def source_digest() -> str:
    return hashlib.sha256(kernel_source().encode()).hexdigest()[:16]


def parse_signatures(source: str) -> dict[str, Signature]:
    groups = dict(re.findall(r"^#define (\w+) (.*)", source.replace("\\\n", ""), re.MULTILINE))

    def parameters_in(declared: str) -> tuple[Parameter, ...]:
        for group in _GROUPS:
            declared = re.sub(rf"\b{group}\b", groups.get(group, ""), declared)
        return tuple(
            Parameter(name, _DTYPES[ctype], bool(star), bool(star) and not const, (per, int(entries)) if per else None)
            for per, entries, const, ctype, star, name in _PARAMETER.findall(declared)
        )

    return {
        name: Signature(
            name, shape, int(phases or 0), parameters_in(declared), len(parameters_in(declared.split(",")[0]))
        )
        for shape, phases, name, declared in _KERNEL.findall(source)
    }


@cache
def signatures() -> dict[str, Signature]:
    return parse_signatures(kernel_source())
