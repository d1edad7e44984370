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

HEADERS = ("target", "reducers", "device_loops", "host_loops", "row_loops")
"""The files of ``kernels/include``, each after those that it uses. The kernels follow, and use no other kernel file."""

_DTYPES = {"u8": "bool", "i32": "int32", "i64": "int64", "f32": "float32", "f64": "float64"}
_KERNEL = re.compile(r"^KERNEL\((items|teams|wide_teams)\) (\w+)\(([^)]*)\)", re.MULTILINE)
_PARAMETER = re.compile(r"(const )?(\w+)(\*?) (\w+)")


class Parameter(NamedTuple):
    name: str
    dtype: str
    is_array: bool
    is_written: bool


class Signature(NamedTuple):
    name: str
    parameters: tuple[Parameter, ...]
    per_block: int
    """How many units of the first parameter one block handles."""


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
    found = {}
    csr = re.findall(r"#define CSR (.*)", source)[0]
    for shape, name, declared in _KERNEL.findall(source):
        parameters = tuple(
            Parameter(label, _DTYPES[ctype], bool(star), bool(star) and not const)
            for const, ctype, star, label in _PARAMETER.findall(re.sub(r"\bCSR\b", csr, declared))
        )
        found[name] = Signature(name, parameters, BLOCK if shape == "items" else 1)
    return found


@cache
def signatures() -> dict[str, Signature]:
    return parse_signatures(kernel_source())
