"""``python -m tests.foreign.compare arm|windows``: every kernel of that build, and a decomposition, against ours.

Python stays on this machine, and sends each launch with its arrays to a small server in the emulator.
"""

import ctypes
import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gpu_expander as gx
from bench.knobs import turned
from gpu_expander.backends import build, get_backend
from gpu_expander.backends.compiled import CompiledBackend, c_type
from gpu_expander.backends.declarations import Struct, signatures
from gpu_expander.cli import diagnostics, stress

ARGUMENT_BYTES, MOST_ARGUMENTS = 2048, 16
C_NAMES = {
    ctypes.c_void_p: "void*",
    ctypes.c_int32: "int32_t",
    ctypes.c_int64: "int64_t",
    ctypes.c_float: "float",
    ctypes.c_double: "double",
}


class Platform(NamedTuple):
    compiler: str
    system: str
    machine: str
    emulator: list[str]


PLATFORMS = {
    "arm": Platform("aarch64-linux-gnu-g++", "linux", "aarch64", ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]),
    "windows": Platform("x86_64-w64-mingw32-g++-posix", "win32", "AMD64", ["wine"]),
}


def server_source():
    def name_of(declared):
        return declared.name if isinstance(declared, Struct) else C_NAMES[c_type(declared)]

    lines = [Path(__file__).with_name("server.cpp").read_text()]
    for each in {
        p.name: p for kernel in signatures().values() for p in kernel.parameters if isinstance(p, Struct)
    }.values():
        lines.append(f"struct {each.name} {{ {''.join(f'{name_of(f)} _{f.name};' for f in each.fields)} }};")
    lines.append("static void launch(int64_t kernel) {")
    for number, signature in enumerate(signatures().values()):
        types = [name_of(parameter) for parameter in signature.parameters]
        values = ", ".join(f"*({name}*)(arena + {ARGUMENT_BYTES * place})" for place, name in enumerate(types))
        lines.append(f'if (kernel == {number}) ((void (*)({", ".join(types)}))find("{signature.name}"))({values});')
    return "\n".join([*lines, "}"])


class ForeignBackend(CompiledBackend):
    name, width = "native", 2

    def __init__(self, server):
        super().__init__()
        self.server, self.launched = server, set()
        (self.arena,) = struct.unpack("Q", server.stdout.read(8))

    def execute(self, call):
        self.buffers, self.size = {}, ARGUMENT_BYTES * MOST_ARGUMENTS
        for bound in call.structs:
            bound.packed = None  # Its addresses were those of an earlier call.
        super().execute(call)

    def address(self, array):
        """Views of one buffer stay views of one buffer."""
        whole = array
        while isinstance(whole.base, np.ndarray):
            whole = whole.base
        if id(whole) not in self.buffers:
            self.buffers[id(whole)] = (whole, self.size)
            self.size += -(-whole.nbytes // 64) * 64
        return self.arena + self.buffers[id(whole)][1] + array.ctypes.data - whole.ctypes.data

    def launch(self, signature, count, arguments):
        arena = np.zeros(self.size, np.uint8)
        for place, (declared, value) in enumerate(zip(signature.parameters, arguments, strict=True)):
            data = bytes(value if isinstance(declared, Struct) else c_type(declared)(value))
            ctypes.memmove(arena.ctypes.data + ARGUMENT_BYTES * place, data, len(data))
        for whole, offset in self.buffers.values():
            ctypes.memmove(arena.ctypes.data + offset, whole.ctypes.data, whole.nbytes)
        self.server.stdin.write(
            struct.pack("qq", list(signatures()).index(signature.name), self.size) + arena.tobytes()
        )
        self.server.stdin.flush()
        if self.server.stdout.readinto(arena) != self.size:
            sys.exit(f"the server ended in {signature.name}")
        for whole, offset in self.buffers.values():
            ctypes.memmove(whole.ctypes.data, arena.ctypes.data + offset, whole.nbytes)
        self.launched.add(signature.name)


def main(platform):
    os.environ.update(CXX=platform.compiler, WINEDEBUG="-all")
    graph = gx.Graph.from_edges(*diagnostics.sample_edges(45, 1500))
    with tempfile.TemporaryDirectory() as folder, turned(TILE_WORK=1100, SOLO_WORK=3000):
        (library,) = build.build_libraries(Path(folder), platform.system, platform.machine)
        program = Path(folder, "server.exe")
        subprocess.run([platform.compiler, "-x", "c++", "-", "-o", program], input=server_source().encode(), check=True)
        command = [*platform.emulator, program, f"./{library.name}"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=folder) as server:
            foreign = ForeignBackend(server)
            check = diagnostics.TwinCheck(foreign)
            theirs = diagnostics.exercise(check.backend, graph, 0.02)
        differing = stress.differences(theirs, diagnostics.exercise(get_backend("native"), graph, 0.02))
    agreeing = foreign.launched - check.faults.keys()
    print(f"{len(agreeing)} of {len(signatures())} kernels agree with their NumPy twins")
    print(*(f"{kernel}: {fault}\n" for kernel, fault in check.faults.items()), sep="", end="")
    print(f"{theirs.num_clusters} clusters, with", f"other {differing}" if differing else "the same bytes as here")
    return bool(differing) or agreeing != signatures().keys()


if __name__ == "__main__":
    sys.exit(main(PLATFORMS[sys.argv[1]]))
