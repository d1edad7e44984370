"""Makes a graph of arrays of ends and weights."""

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..backends import CudaBackend, backend_holding
from ..backends.base import Array, Backend, on_device
from ..engine.batch import Csr
from ..engine.primitives import converted
from ..errors import BackendError, InputError
from .assembly import Describe, EdgeList, assemble, check_values, first_true

SYMMETRIZE = ("max", "sum", "mean")
DIRECTED = 'Graph(data, symmetrize="max"), "sum" or "mean" takes a directed graph.'
_INTEGER = re.compile(r"[+-]?[0-9]{1,100}(\.0*)?")


class Converted(NamedTuple):
    csr: Csr
    notes: list[str]
    names: Sequence[Hashable] | None = None

    def noting(self, *notes: str) -> "Converted":
        return self._replace(notes=[*notes, *self.notes])


class Entries(NamedTuple):
    """A sparse matrix on the host or on a device, with what is needed here of SciPy's COO format."""

    data: Array
    row: Array
    col: Array
    shape: tuple[int, ...]
    format: str = "coo"

    @property
    def nnz(self) -> int:
        return len(self.data)

    def tocoo(self) -> "Entries":
        return self


def symmetrize_rule(symmetrize: bool | str | None) -> str | None:
    rule = "max" if symmetrize is True else symmetrize or None
    if rule is not None and rule not in SYMMETRIZE:
        raise InputError(f"symmetrize must be True or one of {', '.join(SYMMETRIZE)}, not {symmetrize!r}")
    return rule


def is_tensor(value: Any) -> bool:
    return any(kind.__module__ == "torch" and kind.__name__ == "Tensor" for kind in type(value).__mro__)


def plain_array(value: Any) -> Any:
    """A PyTorch tensor as an array or a sparse matrix. A masked entry is refused. Anything else stays as it is."""
    if isinstance(value, np.ma.MaskedArray):
        for place in np.argwhere(np.ma.getmaskarray(value))[:1].tolist():
            raise InputError(f"entry {', '.join(map(str, place))} of the array is masked; fill it, or leave it out")
        return np.asarray(value)
    if not is_tensor(value):
        return value
    value = value.detach()
    if str(value.layout) == "torch.strided":
        value = value.double() if value.is_floating_point() else value
        return value.cpu().numpy() if why_on_host(value) or not value.is_cuda else CudaBackend().xp.from_dlpack(value)
    if value.dim() != 2 or value.dense_dim():
        raise InputError(f"a sparse tensor must be a matrix of numbers, and this one has shape {tuple(value.shape)}")
    entries = value.to_sparse_coo().coalesce()
    ends = plain_array(entries.indices())
    return Entries(plain_array(entries.values()), ends[0], ends[1], tuple(value.shape))


def why_on_host(value: Any) -> str | None:
    """For a CUDA tensor that CuPy cannot work on where it is, the reason."""
    if not is_tensor(value) or not value.is_cuda:
        return None
    try:
        current = CudaBackend().device
    except BackendError as error:
        return str(error)
    index = getattr(value.device, "index", None)
    return f"the current device is {current}, not {index}" if isinstance(index, int) and index != current else None


def is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def as_floats(be: Backend, values: Any, what: str) -> Array:
    try:
        values = plain_array(values)
        values = values if on_device(values) else np.asarray(values)
        if values.dtype.kind not in "biufO":
            raise ValueError(f"they are of type {values.dtype}")
        if on_device(values) and values.dtype == "float32":  # CuPy's own cast would flush subnormal values to zero.
            return converted(be, be.asarray(values).reshape(-1), "float64").reshape(values.shape)
        return be.asarray(values.astype("float64", copy=False)).reshape(values.shape)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from error


def from_edge_arrays(
    tails: Any, heads: Any, weights: Any, n: int | None, duplicates: str, rule: str | None = None
) -> Converted:
    edges, names = numbered_edge_list(tails, heads, weights, n)
    return _from_numbered(edges, names, duplicates, rule)


def numbered_edge_list(tails: Any, heads: Any, weights: Any, n: int | None) -> tuple[EdgeList, list[Any] | None]:
    """Checked edges, and the vertices' names. Integers are vertex numbers; anything else is a name."""
    tails, heads = (
        plain_array(ends) if hasattr(ends, "__array__") or on_device(ends) else _as_ends(ends)
        for ends in (tails, heads)
    )
    be = backend_holding(tails)
    tails, heads = be.asarray(tails), be.asarray(heads)
    tails, heads = (as_floats(be, ends, "ends") if ends.dtype.kind == "f" else ends for ends in (tails, heads))
    weights = None if weights is None else as_floats(be, weights, "weights")
    if tails.ndim != 1 or any(other is not None and other.shape != tails.shape for other in (heads, weights)):
        raise InputError("sources, targets and weights must be one-dimensional and of one length")
    if not {tails.dtype.kind, heads.dtype.kind} <= set("iuf"):
        return _named_edge_list(tails.tolist(), heads.tolist(), weights)
    with be.working():
        limit = 2**31 if n is None else n
        for ends in (tails, heads):
            whole = ends == be.xp.ceil(ends) if ends.dtype.kind == "f" else True
            bad = first_true(be, ~((ends >= 0) & (ends.astype("float64") < limit) & whole))
            if bad is not None:
                raise InputError(
                    f"edge {bad} has the end {ends[bad].item()}, which is no vertex number from 0 to {limit - 1}"
                )
        if n is None:
            n = 1 + max(int(tails.max()), int(heads.max())) if len(tails) else 0
        return EdgeList(n, tails.astype("int32"), heads.astype("int32"), weights), None


def _from_numbered(edges: EdgeList, names: list[Any] | None, duplicates: str, rule: str | None) -> Converted:
    def describe(edge: int) -> str:
        u, v = int(edges.tails[edge]), int(edges.heads[edge])
        return f"edge {edge} ({u}, {v})" if names is None else f"edge ({names[u]!r}, {names[v]!r})"

    be = backend_holding(edges.tails)
    with be.working():
        return from_edge_list(be, edges, duplicates, rule, describe)._replace(names=names)


def _as_ends(items: Sequence[Any]) -> Array:
    numeric = all(isinstance(item, int | float | np.number) for item in items)
    return np.array(items) if numeric else np.fromiter(items, object, len(items))


def from_edge_list(be: Backend, edges: EdgeList, duplicates: str, rule: str | None, describe: Describe) -> Converted:
    if edges.weights is not None:
        check_values(be, edges.weights, lambda i: f"the weight of {describe(i)}")
    return Converted(*assemble(be, edges, duplicates, rule, describe))


def from_names(
    tails: list[Any], heads: list[Any], weights: Any, rule: str | None, known: Sequence[Any] = ()
) -> Converted:
    """``known`` is the vertices, if the source has an order of its own."""
    return _from_numbered(*_named_edge_list(tails, heads, weights, known), "auto", rule)


def _named_edge_list(
    tails: list[Any], heads: list[Any], weights: Any, known: Sequence[Any] = ()
) -> tuple[EdgeList, list[Any]]:
    numbers = {name: number for number, name in enumerate(known)}
    ends = np.array(
        [numbers.setdefault(name, len(numbers)) for pair in zip(tails, heads, strict=True) for name in pair], "int32"
    )
    for name, number in numbers.items():
        if is_missing(name):
            raise InputError(f"edge {int(np.argmax(ends == number)) // 2} has a missing end")
    weights = None if weights is None else as_floats(backend_holding(ends), weights, "weights")
    names, ends = (list(numbers), ends) if known else in_numeric_order(list(numbers), ends)
    return EdgeList(len(names), ends[::2], ends[1::2], weights), names


def in_numeric_order(names: list[Any], ends: Array) -> tuple[list[Any], Array]:
    """If all names are integers, as such or as text, they are sorted and the ends numbered anew."""
    if not all(_INTEGER.fullmatch(str(name)) for name in names):
        return names, ends
    order = sorted(range(len(names)), key=[(int(str(name).partition(".")[0]), str(name)) for name in names].__getitem__)
    return [names[place] for place in order], np.argsort(order).astype("int32")[ends]
