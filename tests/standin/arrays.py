"""Arrays that behave as CuPy's do, only stricter, and a log of what a device would pay for."""

import operator
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np

POISON = 0x7F
"""As a float this is 1e306, and as an index far out of bounds."""
SLOW_COMPILE = "CuPy compiles a CUB kernel for this reduction, for seconds, and again for other lengths"


@dataclass
class Log:
    operations: int = 0
    """Launches of our kernels and of CuPy's, fills and copies."""
    syncs: int = 0
    """Times that the host waited for some of them."""
    compiled: set = field(default_factory=set)
    """The operations and types for which CuPy would compile a kernel."""
    busy: bool = False
    largest_download: int = 0
    largest_upload: int = 0
    releases: int = 0
    """Times that the pool gave its free blocks back."""
    device: int = 0
    memory_limit: float = float("inf")

    def reset(self):
        self.__init__()

    def launch(self, name=None, *operands):
        self.operations, self.busy = self.operations + 1, True
        if name:
            self.compiled.add((name, *(str(each.dtype) for each in operands if hasattr(each, "dtype"))))

    def wait(self):
        self.syncs, self.busy = self.syncs + self.busy, False

    def select(self):
        """CuPy serves a mask by a scan, a look at its total, and a gather."""
        self.launch("scan")
        self.wait()
        self.launch("select")


LOG = Log()


class OutOfMemoryError(MemoryError):
    pass


def unwrap(value):
    if isinstance(value, ndarray):
        if value.device.id != LOG.device:
            raise ValueError("the array is not on the current device")
        return value._data
    if isinstance(value, np.ndarray | list):
        raise TypeError("a host array cannot be mixed with device arrays")
    return tuple(map(unwrap, value)) if isinstance(value, tuple) else value


def flushed(value):
    """CuPy compiles with -ftz=true, so its casts and its arithmetic take and give no subnormal float32."""
    if getattr(value, "dtype", None) != "float32":
        return value
    return np.where(np.abs(value) < np.finfo("float32").tiny, np.float32(0), value)


def _index_arrays(key):
    """Logs what the masks among them cost."""
    arrays = [each for each in (key if isinstance(key, tuple) else (key,)) if isinstance(each, np.ndarray)]
    if any(each.dtype == bool for each in arrays):
        LOG.select()
    return arrays


class ndarray:
    __module__ = "cupy"
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, data):
        self._data = np.asarray(data)
        if self._data.dtype.kind not in "biuf":
            raise TypeError(f"a device has no arrays of {self._data.dtype}")
        if self._data.nbytes > LOG.memory_limit:
            raise OutOfMemoryError(f"Out of memory allocating {self._data.nbytes:,} bytes")
        self.device = SimpleNamespace(id=LOG.device)

    dtype, shape, ndim, size, flags = (
        property(operator.attrgetter(f"_data.{name}")) for name in ("dtype", "shape", "ndim", "size", "flags")
    )

    @property
    def data(self):
        return SimpleNamespace(ptr=self._data.ctypes.data)

    def __array__(self, *args, **kwargs):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __dlpack__(self):
        return self

    def __iter__(self):
        raise TypeError("a Python loop over a device array")

    def __len__(self):
        return len(self._data)

    def __getitem__(self, key):
        key = unwrap(key)
        if arrays := _index_arrays(key):
            LOG.launch("take", self, *arrays)
        return ndarray(unwrap(self)[key])

    def __setitem__(self, key, value):
        key, value = unwrap(key), unwrap(value)
        LOG.launch("put", self, *_index_arrays(key))
        self._data[key] = value
        if isinstance(key, np.ndarray) and not np.array_equal(
            *np.broadcast_arrays(self._data[key], value), equal_nan=True
        ):
            raise ValueError("different values were written to one index, and a device picks any of them")

    def get(self):
        LOG.busy = True
        LOG.wait()
        LOG.largest_download = max(LOG.largest_download, self.size)
        return self._data.copy()

    def tolist(self):
        return self.get().tolist()

    def item(self):
        return self.get().item()

    def __bool__(self):
        return bool(self.item())

    def __int__(self):
        return int(self.item())

    def __float__(self):
        return float(self.item())

    def argmax(self):
        LOG.launch("argmax", self)
        return ndarray(unwrap(self).argmax())

    def astype(self, dtype, *, copy=True):
        cast = (unwrap(self) if self.dtype == dtype else flushed(unwrap(self))).astype(dtype, copy=copy)
        if cast is not self._data:
            LOG.launch("copy", self, cast)
        return ndarray(cast if self.dtype == dtype else flushed(cast))

    def view(self, dtype):
        return ndarray(self._data.view(dtype))

    def reshape(self, *shape):
        return ndarray(self._data.reshape(*shape))

    def sort(self):
        LOG.launch()
        self._data.sort()

    def sum(self):
        if self.dtype.kind == "f":
            raise TypeError("a device adds floats in an order of its own")
        if self.dtype != "int64":
            raise TypeError(SLOW_COMPILE)
        LOG.launch()
        return ndarray(unwrap(self).sum())

    def any(self):
        raise TypeError(SLOW_COMPILE)

    all = any


def _method(name):
    def apply(self, *others):
        if any(type(other).__name__ == "Formula" for other in others):
            return NotImplemented  # As CuPy does for an operand whose __array_ufunc__ is None.
        LOG.launch(name if name.startswith("__") else None, self, *others)  # The rest come compiled.
        if name == "copy":
            return ndarray(unwrap(self).copy())
        return ndarray(flushed(getattr(flushed(unwrap(self)), name)(*map(flushed, map(unwrap, others)))))

    return apply


def _without_arguments(method):
    return lambda self: method(self)


def _in_place(name):
    def apply(self, other):
        LOG.launch(name, self, other)
        getattr(unwrap(self), name)(unwrap(other))
        return self

    return apply


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift"):
    setattr(ndarray, f"__{_name}__", _method(f"__{_name}__"))
    setattr(ndarray, f"__r{_name}__", _method(f"__r{_name}__"))
    setattr(ndarray, f"__i{_name}__", _in_place(f"__i{_name}__"))
for _name in ("lt", "le", "gt", "ge", "eq", "ne", "neg", "invert"):
    setattr(ndarray, f"__{_name}__", _method(f"__{_name}__"))
for _name in ("min", "max", "copy"):
    setattr(ndarray, _name, _without_arguments(_method(_name)))
