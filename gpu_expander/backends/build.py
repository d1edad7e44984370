"""Compiles the kernels for the host. Hatchling runs this file as a build hook; ``make setup`` as a script."""

import os
import platform
import runpy
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

FOLDER = Path(__file__).resolve().parent
# No fused multiply-adds, so that every build rounds as the device does with --fmad=false.
FLAGS = [
    "-std=c++17",
    "-O2",
    "-ftree-vectorize",
    "-shared",
    "-fPIC",
    "-fvisibility=hidden",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-Wno-psabi",
]
VARIANTS = {"portable": [], **({"avx2": ["-mavx2"]} if platform.machine() in ("x86_64", "AMD64") else {})}


def build_variant(variant: str, folder: Path) -> Path | None:
    """Try with OpenMP and then without. Failing both is no error: the package then runs on NumPy."""
    source = runpy.run_path(str(FOLDER / "source.py"))
    text = source["kernel_source"]() + (source["kernel_folder"]() / "host_library.cpp").read_text(encoding="utf-8")
    target = folder.resolve() / f"kernels-{variant}.so"
    target.unlink(missing_ok=True)
    compiler, *wrapped = shlex.split(os.environ.get("CXX") or "c++")
    command = [os.path.abspath(compiler) if os.sep in compiler else compiler, *wrapped, *FLAGS, *VARIANTS[variant]]
    command += [f'-DGX_DIGEST="{source["source_digest"]()}"', "-x", "c++", "-", "-o", str(target)]
    for threading in (["-fopenmp"], []):
        try:
            # In an empty folder, no relative entry of PATH, CPATH or the like can find anything.
            with tempfile.TemporaryDirectory() as empty:
                done = subprocess.run(command + threading, input=text, text=True, capture_output=True, cwd=empty)
        except OSError as error:
            print(f"gpu_expander: no C++ compiler: {error}", file=sys.stderr)
            return None
        if done.returncode == 0 and target.exists():
            return target
        print(f"gpu_expander: {shlex.join(command + threading)} failed:\n{done.stderr[:4000]}", file=sys.stderr)
    return None


def build_libraries(folder: Path) -> list[Path]:
    with ThreadPoolExecutor() as pool:
        return [path for path in pool.map(lambda variant: build_variant(variant, folder), VARIANTS) if path]


class NativeKernels(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            build_libraries(FOLDER)
            return
        for library in build_libraries(Path(self.scratch.name)):
            build_data["force_include"][str(library)] = f"gpu_expander/backends/{library.name}"
            build_data["pure_python"] = False
            build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()


if __name__ == "__main__":
    build_libraries(FOLDER)
