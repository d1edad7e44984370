"""Hatchling's build hook: compiles the kernels for the host, and adds them and any cubins to the wheel."""

import os
import platform
import runpy
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

FOLDER = Path(__file__).resolve().parent / "gpu_expander" / "backends"
build_libraries = runpy.run_path(str(FOLDER / "build.py"))["build_libraries"]


class NativeKernels(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            build_libraries(FOLDER)
            return
        for cubin in (FOLDER / "cubins").glob("*.cubin.xz"):  # `make wheel` compiles them, and git ignores them.
            build_data["force_include"][str(cubin)] = f"gpu_expander/backends/cubins/{cubin.name}"
        for library in build_libraries(Path(self.scratch.name)):
            build_data["force_include"][str(library)] = f"gpu_expander/backends/{library.name}"
            build_data["pure_python"] = False
            # Python on macOS may be built for two processors, and the library is built for this one.
            system = sysconfig.get_platform().replace("universal2", platform.machine())
            if sys.platform == "darwin" and (oldest := os.environ.get("MACOSX_DEPLOYMENT_TARGET")):
                system = f"macosx-{oldest}-{platform.machine()}"
            build_data["tag"] = "py3-none-" + system.replace("-", "_").replace(".", "_")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
