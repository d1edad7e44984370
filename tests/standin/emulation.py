"""Builds device code against the emulator, under AddressSanitizer and UBSan, and launches it."""

import ctypes
import hashlib
import itertools
import os
import struct
import subprocess
from functools import cache
from pathlib import Path

import numpy as np

from gpu_expander.backends.declarations import Declarations
from gpu_expander.backends.source import BLOCK, kernel_source, units

from .arrays import LOG, ndarray

HERE = Path(__file__).parent
FLAGS = "-std=c++17 -O1 -g1 -shared -fPIC -ffp-contract=off -fsanitize=address,undefined -fno-sanitize-recover=all"
SEEDS = itertools.count(1)


def sanitizer_environment():
    """What a Python process needs to load the library, or None where the compiler has no AddressSanitizer."""
    try:
        runtimes = [
            subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
            for name in ("libasan.so", "libstdc++.so")
        ]
    except OSError:
        return None
    if not all(map(os.path.isabs, runtimes)):
        return None
    options = "detect_leaks=0:detect_stack_use_after_return=0:malloc_context_size=0:quarantine_size_mb=16"
    return os.environ | {"LD_PRELOAD": " ".join(runtimes), "ASAN_OPTIONS": options}


@cache
def build(source):
    calls = "".join(
        f'extern "C" void call_{name}(void** values) {{ emulator::call({name}, values); }}\n'
        for name in Declarations(source).signatures
    )
    text = (HERE / "emulator.h").read_text() + source + calls
    library = HERE / "__pycache__" / f"{hashlib.sha256((FLAGS + text).encode()).hexdigest()[:16]}.so"
    if not library.exists():
        library.parent.mkdir(exist_ok=True)
        draft = library.with_suffix(f".{os.getpid()}")
        plain = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
        subprocess.run(
            ["g++", *FLAGS.split(), "-x", "c++", "-", "-o", draft], input=text, text=True, check=True, env=plain
        )
        draft.replace(library)
    return library


def cubin_of(source):
    """The imitation's cubin: the source text, between an ELF header and a table of one empty section."""
    text = source.encode()
    return struct.pack("<32sQQ6xHHHH2x", b"\x7fELF", 0, 64 + len(text), 0, 0, 64, 1) + text + bytes(64)


class RawModule:
    """Like a driver, it refuses a cubin that is cut short. The imitation's PTX is the bare source text."""

    def __init__(self, *, path):
        image = Path(path).read_bytes()
        if Path(path).suffix == ".cubin":
            (end,) = struct.unpack_from("<Q", image, 40)
            assert len(image) == end + 64, "the image is invalid"
            image = image[64:end]
        self.source = image.decode()
        # One build of all files serves each of them, and takes half as long as a build of each.
        is_ours = any(self.source == kernel_source(unit) for unit in units())
        self.library = ctypes.CDLL(str(build(kernel_source() if is_ours else self.source)))

    def get_function(self, name):
        assert f"void {name}(" in self.source, "the module has no such kernel"
        return RawKernel(self.library, name)


class RawKernel:
    def __init__(self, library, name):
        self.library, self.name = library, name

    def compile(self):
        self.function = getattr(self.library, f"call_{self.name}")

    def __call__(self, grid, block, args):
        assert block == (BLOCK,)
        assert 0 < grid[0] < 2**31, "a device refuses this grid"
        for value in args:
            if isinstance(value, np.ndarray) and value.size != 1:
                raise TypeError("a host array was passed to a kernel")
        # Like CuPy, this ignores strides and passes each scalar, or host array of one element, as its bytes.
        cells = [np.array(value._data.ctypes.data if isinstance(value, ndarray) else value) for value in args]
        pointers = (ctypes.c_void_p * len(cells))(*(cell.ctypes.data for cell in cells))
        LOG.launch()
        self.library.emulator_launch(self.function, pointers, grid[0], next(SEEDS))
