"""The imitation ``cupy`` module. It has only calls that give the same bits on every run, with few arguments."""

import importlib.machinery
import sys
from types import ModuleType, SimpleNamespace

import numpy as np
import scipy.sparse

from .arrays import LOG, POISON, OutOfMemoryError, flushed, ndarray, unwrap
from .emulation import RawModule, cubin_of

UFUNCS = ("abs", "ceil", "isfinite", "maximum", "minimum", "sqrt")


def _launched(name, result):
    LOG.launch(name, result)
    return ndarray(result)


def empty(shape, dtype):
    array = np.empty(shape, dtype)
    array.reshape(-1).view(np.uint8)[:] = 1 if array.dtype == bool else POISON
    return ndarray(array)


def zeros(shape, dtype):
    LOG.launch()
    return ndarray(np.zeros(shape, dtype))


def ones(shape, dtype):
    return _launched("ones", np.ones(shape, dtype))


def full(shape, fill_value, dtype=None):
    return _launched("full", np.full(shape, unwrap(fill_value), dtype))


def arange(start, *, dtype):
    return _launched("arange", np.arange(start, dtype=dtype))


def asarray(a):
    LOG.largest_upload = max(LOG.largest_upload, a.size)
    return ndarray(np.array(a))


def ascontiguousarray(a):
    return ndarray(np.ascontiguousarray(unwrap(a)))


def from_dlpack(x):
    return x.__dlpack__()


def where(condition, x, y):
    return _launched("where", np.where(*unwrap((condition, x, y))))


def flatnonzero(a):
    LOG.select()
    return ndarray(np.flatnonzero(unwrap(a)))


def concatenate(tup):
    return _launched("concatenate", np.concatenate(unwrap(tuple(tup))))


def sort(a):
    return _launched("sort", np.sort(unwrap(a)))


def argsort(a, *, kind=None):
    assert kind in (None, "stable")
    return _launched("argsort", np.argsort(unwrap(a), kind="stable"))


def searchsorted(a, v, side="left"):
    assert isinstance(v, ndarray)
    return _launched("searchsorted", np.searchsorted(unwrap(a), unwrap(v), side))


FUNCTIONS = (
    empty, zeros, ones, full, arange, asarray, ascontiguousarray, where, flatnonzero, concatenate, sort,
    argsort, searchsorted,
)  # fmt: skip


class Device:
    compute_capability = "90"

    def __init__(self, device):
        self.id = device

    def __enter__(self):
        self.before, LOG.device = LOG.device, self.id

    def __exit__(self, *error):
        LOG.device = self.before


class Stream:
    def synchronize(self):
        LOG.wait()


class Event:
    def record(self):
        self._operations = LOG.operations


class MemoryPool:
    def total_bytes(self):
        return 5 << 20

    def used_bytes(self):
        return 3 << 20

    def free_all_blocks(self):
        LOG.releases += 1


class SparseMatrix:
    """What the package uses of a ``cupyx.scipy.sparse`` CSR, CSC or COO matrix."""

    __module__ = "cupyx.scipy.sparse"

    def __init__(self, matrix, shape=None):
        if shape is not None:
            self.format, self.shape, (self.data, self.indices, self.indptr) = "csr", shape, matrix
            return
        self.format, self.shape, self.nnz = matrix.format, matrix.shape, matrix.nnz
        for name in ("data", "indices", "indptr") if matrix.format != "coo" else ("data", "row", "col"):
            setattr(self, name, asarray(getattr(matrix, name)))

    def get(self):
        arrays = (self.data.get(), self.indices.get(), self.indptr.get())
        return scipy.sparse.csr_matrix(arrays, self.shape)

    def tocoo(self):
        raise NotImplementedError("this would need cuSPARSE")


def _error(name):
    return type(name, (RuntimeError,), {})


def _cuda():
    return SimpleNamespace(
        Device=Device,
        Event=Event,
        get_elapsed_time=lambda start, end: end._operations - start._operations,  # Each takes a millisecond.
        get_current_stream=Stream,
        memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
        compiler=SimpleNamespace(CompileException=type("CompileException", (Exception,), {})),
        driver=SimpleNamespace(CUDADriverError=_error("CUDADriverError")),
        runtime=SimpleNamespace(
            CUDARuntimeError=_error("CUDARuntimeError"),
            driverGetVersion=lambda: 13000,
            runtimeGetVersion=lambda: 13000,
            getDeviceCount=lambda: 2,
            getDevice=lambda: LOG.device,
            getDeviceProperties=lambda device: {
                "name": b"stand-in",
                "major": 9,
                "minor": 0,
            },
            cudaDevAttrMultiProcessorCount=16,
            deviceGetAttribute=lambda attribute, device: {16: 100}[attribute],
            memGetInfo=lambda: (2**30, 2**31),
        ),
        nvrtc=SimpleNamespace(
            NVRTCError=_error("NVRTCError"),
            getVersion=lambda: (0, 0),
            createProgram=lambda source, name, headers, includes: source,
            compileProgram=lambda program, options: None,
            getSupportedArchs=lambda: (75, 80, 90, 120),
            getCUBIN=lambda program: cubin_of(program)[:-1],  # CuPy drops the last byte.
            getPTX=lambda program: program.encode(),
            getProgramLog=lambda program: "",
            destroyProgram=lambda program: None,
        ),
    )


def _on_device(ufunc):
    return lambda *arrays: _launched(ufunc.__name__, flushed(ufunc(*map(flushed, unwrap(arrays[: ufunc.nin])))))


def make(raw_module=RawModule):
    cupy = ModuleType("cupy")
    cupy.__spec__ = importlib.machinery.ModuleSpec("cupy", None)
    vars(cupy).update({function.__name__: function for function in FUNCTIONS})
    for name in UFUNCS:
        setattr(cupy, name, _on_device(getattr(np, name)))
    vars(cupy).update(__version__="14.2.0", ndarray=ndarray, inf=np.inf, RawModule=raw_module, cuda=_cuda())
    cupy.get_default_memory_pool, cupy.from_dlpack = MemoryPool, from_dlpack
    return cupy


def install(raw_module=RawModule):
    sys.modules["cupy"] = make(raw_module)
