"""Writes that leave either the old file or the whole new one."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


def _is_stream(path: Path) -> bool:
    """A pipe or a device is written to, never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _create_beside(path: Path) -> tuple[Path, BinaryIO]:
    target = path.resolve()
    if target.is_dir() or (target.exists() and not os.access(target, os.W_OK)):
        code = errno.EISDIR if target.is_dir() else errno.EACCES
        raise OSError(code, os.strerror(code))
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")
    return draft, draft.open("xb")


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Makes an error of the system name the user's file, where it would name the draft or no file."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None


def check_writable(path: str | os.PathLike[str]) -> None:
    with _naming(path):
        if not _is_stream(Path(path)):
            draft, file = _create_beside(Path(path))
            file.close()
            draft.unlink()


@contextmanager
def replacing(name: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    path = Path(name)
    with _naming(name):
        if _is_stream(path):
            with path.open("wb") as stream:
                yield stream
            return
        draft, file = _create_beside(path)
        try:
            with file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)
