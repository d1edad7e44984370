"""What each kernel takes, read from its declaration in the source. ``kernels/include/target.cuh`` gives the form."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from .source import BLOCK, kernel_source

_DTYPES = {
    **{"u8": "bool", "i32": "int32", "i64": "int64", "f32": "float32", "f64": "float64"},
    **{"Lanes": "float32", "Counts": "int64", "Tile": "int32", "Front": "int32"},
}
"""The NumPy type of each C++ type. An array of small structs is passed as an array of their numbers."""
_LAYOUTS = {"u8": (1, 1), "i32": (4, 4), "i64": (8, 8), "u64": (8, 8), "f32": (4, 4), "f64": (8, 8), "Lanes": (32, 16)}
"""The size and the alignment, in bytes, of the types that scratch memory is made of."""
_PER_BLOCK = {"items": BLOCK, "entries": 4096, "arcs": 4096}

_KERNEL = re.compile(r"^KERNEL\((\w+)(?:, (\d+))?(?:, \d+)?\)\nvoid (\w+)\(([^{]*)\) \{", re.MULTILINE)
_STRUCT = re.compile(r"^struct (\w+) \{\n(.*?)^\};", re.MULTILINE | re.DOTALL)
_FIELD = re.compile(r"^    (?!static |using |typedef )(\w[^(){}=;/]*);", re.MULTILINE)
_CONSTANT = re.compile(r"^constexpr int (\w+) = (\w+);", re.MULTILINE)
_SCRATCH = re.compile(r"(PerVertex|PerCluster)<(\w+)(?:, (\w+))?> (\w+)")
_WORKSPACE = re.compile(r"Workspace<(\w+)> (\w+)")
_PLAIN = re.compile(r"(const )?(\w+)(\*?) (\w+)(?:\[(\w+)\])?")


class Value(NamedTuple):
    """A number or an array that the caller gives."""

    name: str
    dtype: str
    is_array: bool
    is_written: bool
    """Whether it is an output. A workspace is written too, but holds no result."""


class Scratch(NamedTuple):
    """Memory that the launch allocates: so many bytes for each vertex of the batch, or else for each cluster."""

    name: str
    per_vertex: bool
    size: int
    is_array: bool = True


@dataclass(frozen=True, eq=False)
class Struct:
    """A struct that is passed by value."""

    name: str
    fields: tuple[Value | Scratch, ...]

    @cached_property
    def values(self) -> tuple[Value, ...]:
        return tuple(field for field in self.fields if isinstance(field, Value))


@dataclass(frozen=True, eq=False)
class Signature:
    name: str
    unit: str
    """The file that it is in."""
    shape: str
    phases: int
    parameters: tuple[Value | Struct, ...]

    @cached_property
    def step(self) -> Struct | None:
        """The struct of the kernel's own parameters, unless they are plain."""
        last = self.parameters[-1]
        return last if len(self.parameters) > 1 and isinstance(last, Struct) else None

    @cached_property
    def own(self) -> tuple[Value, ...]:
        """What a caller names: the kernel's own parameters, less the scratch memory."""
        if self.step and self.step.name == "Program":  # A caller gives it whole, in the form of ``program.py``.
            return (Value("program", "program", is_array=False, is_written=False),)
        return self.step.values if self.step else tuple(each for each in self.parameters[1:] if isinstance(each, Value))

    @property
    def per_block(self) -> int:
        """How many of the things that the kernel is launched on one block handles."""
        return _PER_BLOCK.get(self.shape, 1)


class Declarations:
    """The kernels and the structs of a source text."""

    def __init__(self, source: str) -> None:
        self._fields = {name: _FIELD.findall(body) for name, body in _STRUCT.findall(source)}
        self._constants = dict(_CONSTANT.findall(source))
        self.structs: dict[str, Struct] = {}
        """Those that some kernel takes."""
        self.signatures: dict[str, Signature] = {}
        for text in source.split('#line 1 "'):
            for shape, phases, name, declared in _KERNEL.findall(text):
                parameters = tuple(map(self._parameter, declared.split(",")))
                self.signatures[name] = Signature(name, text.partition(".")[0], shape, int(phases or 0), parameters)

    def _parameter(self, declared: str) -> Value | Struct:
        kind = declared.split()[0]
        if kind in _DTYPES or kind not in self._fields:
            return _value(declared.strip())
        if kind == "Program":  # Its instructions are packed by hand, so here it is just so many words.
            words = range(self.layout(kind)[0] // 8)
            return Struct(kind, tuple(Value(f"word{each}", "int64", False, False) for each in words))
        return self.structs.setdefault(kind, Struct(kind, tuple(map(self._field, self._fields[kind]))))

    def _field(self, declared: str) -> Value | Scratch:
        if scratch := _SCRATCH.fullmatch(declared):
            per, kind, entries, name = scratch.groups()
            return Scratch(name, per == "PerVertex", self.layout(kind)[0] * self._number(entries))
        if workspace := _WORKSPACE.fullmatch(declared):
            return Value(workspace[2], _DTYPES[workspace[1]], is_array=True, is_written=False)
        return _value(declared)

    def layout(self, kind: str) -> tuple[int, int]:
        """The size and the alignment of a type, by the rules of C."""
        if kind in _LAYOUTS:
            return _LAYOUTS[kind]
        size, strictest = 0, 1
        for declared in self._fields[kind]:
            _, inner, _, _, entries = _parts_of(declared)
            inner_size, alignment = self.layout(inner)
            size += -size % alignment + inner_size * self._number(entries)
            strictest = max(strictest, alignment)
        return size + -size % strictest, strictest

    def _number(self, text: str | None) -> int:
        return self._number(self._constants[text]) if text in self._constants else int(text or 1)


def _parts_of(declared: str) -> tuple[str, ...]:
    match = _PLAIN.fullmatch(" ".join(declared.split()))
    if not match:
        raise SyntaxError(f"a kernel declares `{declared}`, which Python cannot pass")
    return match.groups()


def _value(declared: str) -> Value:
    const, kind, star, name, _ = _parts_of(declared)
    return Value(name, _DTYPES[kind], is_array=bool(star), is_written=bool(star) and not const)


@cache
def declarations() -> Declarations:
    return Declarations(kernel_source())


def signatures() -> dict[str, Signature]:
    return declarations().signatures
