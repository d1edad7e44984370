"""Compiles the kernels for the host. An install calls it through ``hatch_build.py``, and it runs as a script too."""

import os
import platform
import runpy
import shlex
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PureWindowsPath

FOLDER = Path(__file__).resolve().parent
SOURCE = runpy.run_path(str(FOLDER / "source.py"))

# No fused multiply-adds, so that every build rounds as the device does with --fmad=false.
GNU_FLAGS = [
    "-std=c++17", "-O2", "-ftree-vectorize", "-shared", "-fPIC", "-pthread", "-fvisibility=hidden", "-ffp-contract=off",
    "-fno-math-errno", "-Wno-psabi",
]  # fmt: skip
MINGW_FLAGS = ["-static"]
"""The library then needs no DLL of MinGW's."""
MSVC_FLAGS = ["/nologo", "/std:c++17", "/O2", "/LD", "/MT", "/EHsc", "/fp:precise", "/Zc:lambda", "/utf-8", "/wd4068"]
"""Since Visual Studio 2022, /fp:precise fuses nothing. /MT builds the runtime in, and 4068 is for unknown pragmas."""


def find_compiler(system: str) -> list[str]:
    """``CXX``, which may have flags, or else the system's usual compiler."""
    given = os.environ.get("CXX") or ("cl" if system == "win32" and shutil.which("cl") else "c++")
    if os.path.isfile(given):
        words = [given]
    elif system == "win32":  # A backslash is part of a path there, and escapes nothing.
        words = [word.strip('"') for word in shlex.split(given, posix=False)]
    else:
        words = shlex.split(given)
    return [os.path.abspath(words[0]) if os.sep in words[0] else words[0], *words[1:]]


def compile_command(compiler: list[str], system: str, variant: str, target: Path) -> list[str]:
    if PureWindowsPath(compiler[0]).stem.lower() in ("cl", "clang-cl"):
        return [*compiler, *MSVC_FLAGS, "kernels.cpp", f"/Fe{target}"]
    extra = [*MINGW_FLAGS * (system == "win32"), *["-mavx2"] * (variant == "avx2")]
    return [*compiler, *GNU_FLAGS, *extra, "kernels.cpp", "-o", str(target)]


def build_variant(variant: str, folder: Path, system: str) -> Path | None:
    """Failing is no error: the package then runs on NumPy."""
    text = f'#define GX_DIGEST "{SOURCE["source_digest"]()}"\n{SOURCE["kernel_source"]()}'
    text += (SOURCE["kernel_folder"]() / "host_library.cpp").read_text(encoding="utf-8")
    target: Path = folder.resolve() / SOURCE["library_name"](variant, system)
    target.unlink(missing_ok=True)
    # In a folder of its own, no relative entry of PATH, CPATH or the like can find anything.
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "kernels.cpp").write_text(text, encoding="utf-8")
        command = compile_command(find_compiler(system), system, variant, Path(scratch, target.name))
        try:
            done = subprocess.run(command, text=True, errors="replace", capture_output=True, cwd=scratch)
        except OSError as error:
            print(f"gpu_expander: no C++ compiler: {error}", file=sys.stderr)
            return None
        if done.returncode == 0 and Path(scratch, target.name).exists():
            return Path(shutil.copy(Path(scratch, target.name), target))
    print(f"gpu_expander: {' '.join(command)} failed:\n{(done.stdout + done.stderr)[:4000]}", file=sys.stderr)
    return None


def build_libraries(folder: Path, system: str = sys.platform, machine: str = platform.machine()) -> list[Path]:
    """Windows gets no build for AVX2, as MinGW does not align its stack for it."""
    variants = ["portable", *["avx2"] * (machine == "x86_64" and system != "win32")]
    with ThreadPoolExecutor() as pool:
        return [path for path in pool.map(lambda variant: build_variant(variant, folder, system), variants) if path]


if __name__ == "__main__":
    sys.exit(not build_libraries(FOLDER))
