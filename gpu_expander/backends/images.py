"""Compiled kernels on disk: the cubins that a wheel ships, and the user's cache."""

import hashlib
import lzma
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from .cubin import is_whole
from .nvrtc import OPTIONS, compile_kernels, is_ptx, nvrtc_version
from .source import kernel_source

SHIPPED = Path(__file__).parent / "cubins"
COMMON_CARDS = (75, 80, 90, 100, 120)
"""A cubin also serves the later minor versions of its architecture, so that of sm_80 runs on sm_86 and sm_89."""


def _key(*ingredients: object) -> str:
    return hashlib.sha256(repr(ingredients).encode()).hexdigest()[:16]


def _shipped_path(capability: int) -> Path:
    return SHIPPED / f"sm_{capability}-{_key(kernel_source(), OPTIONS)}.cubin.xz"


def shipped_image(capability: int) -> bytes | None:
    """A cubin of all kernels for a card, if the package has one that was made from this source with these flags."""
    for older in range(capability, capability // 10 * 10 - 1, -1):
        with suppress(OSError, lzma.LZMAError):
            return lzma.decompress(_shipped_path(older).read_bytes())
    return None


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "gpu_expander"


def _cache_path(target: str, unit: str) -> Path:
    return cache_folder() / f"{target}-{Path(unit).name}-{_key(kernel_source(unit), OPTIONS, nvrtc_version())}"


def cached_image(target: str, unit: str) -> bytes | None:
    """An image is kept behind its checksum. A cubin that is shorter than its headers say is ignored too."""
    with suppress(OSError):
        stored = _cache_path(target, unit).read_bytes()
        checksum, image = stored[:32], stored[32:]
        if checksum == hashlib.sha256(image).digest() and (is_ptx(target) or is_whole(image)):
            return image
    return None


def fresh_image(target: str, unit: str) -> bytes:
    """Compile one file of kernels, and cache it."""
    image = compile_kernels(target, unit).image
    store(_cache_path(target, unit), hashlib.sha256(image).digest() + image)
    return image


def store(path: Path, data: bytes) -> None:
    """Other processes see all of the file or none. A cache that cannot be written is done without."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            Path(scratch, path.name).write_bytes(data)
            Path(scratch, path.name).replace(path)


def make_shipped(capabilities: tuple[int, ...] = COMMON_CARDS) -> None:
    """Compile the cubins that are missing, and remove those of other sources."""
    SHIPPED.mkdir(exist_ok=True)
    wanted = {_shipped_path(capability): f"sm_{capability}" for capability in capabilities}
    for path in set(SHIPPED.iterdir()) - set(wanted):
        path.unlink()

    def make(path: Path) -> None:
        if not path.exists():
            path.write_bytes(lzma.compress(compile_kernels(wanted[path]).image))
        print(f"{path.name}: {path.stat().st_size:,} bytes")

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(make, wanted))
