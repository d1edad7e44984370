"""Finds the one graph in a zip or tar archive, in memory."""

import io
import re
import tarfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from ...errors import foreign_errors
from .content import Content
from .packing import decompressed

_NO_DATA = re.compile(
    r"(.*/)?(__MACOSX/.*|\.[^/]*|(readme|licen[cs]e|copying|citation|notice|meta\.|ent\.|rel\.)[^/]*)"
    r"|.*\.(md|html?|pdf|bib|png|jpe?g)",
    re.IGNORECASE,
)
_GRAPH_NAMES = [
    re.compile(r"(.*/)?out\.[^/]+"),  # KONECT
    re.compile(r"(.*/)?([^/]+)/\2\.mtx"),  # SuiteSparse, beside such as its coordinates
    re.compile(r".*\.(mtx|gml|graphml|gexf|net|m?graph|metis|gr|edges|edgelist)(\.\w+)?"),
    re.compile(r"(.*/)?[^/]*(edges|edge_?list|links)[^/]*|(.*/)?edge\.[^/]*", re.IGNORECASE),
]
"""Among several files, the first of these patterns that any of them matches has to match only one."""
_OTHER_FORMATS = re.compile(r"\[Content_Types\]\.xml|mimetype|[^/]+/data\.pkl")
"""Members of the zips that are spreadsheets and PyTorch files."""

Members = dict[str, tuple[int, Callable[[], bytes]]]
"""By name, each file's size and a way to read it."""


def graph_member(content: Content, wanted: str | None, may_choose: bool = True) -> Content | None:
    """The file in an archive that holds the graph. None if the content is no archive of files.

    Only a graph has ``--member``, so without ``may_choose`` there has to be a single file.
    """
    with foreign_errors(f"{content.name}: the archive is truncated or damaged, and"):
        members = _members(content)
        if members is None:
            return None
        name, notes = _choose(content, list(members), wanted, may_choose)
        size, read = members[name]
        content.check_size(size, "the archive unpacks to")
        return decompressed(replace(content, name=f"{content.name}: {name}", data=read(), notes=content.notes + notes))


def _members(content: Content) -> Members | None:
    if content.is_zip:
        bundle = zipfile.ZipFile(io.BytesIO(content.data))
        names = bundle.namelist()
        if all(name.endswith(".npy") for name in names) or any(map(_OTHER_FORMATS.fullmatch, names)):
            return None
        files = (info for info in bundle.infolist() if not info.is_dir())
        return {info.filename: (info.file_size, partial(_from_zip, bundle, info)) for info in files}
    if content.data[257:263] not in (b"ustar\0", b"ustar ") or b"\0" not in content.data[:257]:
        return None
    tar = tarfile.open(fileobj=io.BytesIO(content.data), mode="r:")  # noqa: SIM115  (it holds only memory)
    return {info.name: (info.size, partial(_from_tar, tar, info)) for info in tar if info.isfile()}


def _from_zip(bundle: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    """In blocks, so that a member cannot unpack to much more than the size that it states."""
    with bundle.open(info) as stream:
        return b"".join(iter(partial(stream.read, 1 << 16), b""))


def _from_tar(tar: tarfile.TarFile, info: tarfile.TarInfo) -> bytes:
    return (tar.extractfile(info) or io.BytesIO()).read()


def _choose(content: Content, names: list[str], wanted: str | None, may_choose: bool) -> tuple[str, tuple[str, ...]]:
    if wanted is not None:
        found = [name for name in names if name == wanted] or [n for n in names if PurePosixPath(n).name == wanted]
        if len(found) != 1:
            raise content.error(None, f"--member {wanted} must name one file of the archive: {_some(names)}")
        return found[0], ()
    names = [name for name in names if not _NO_DATA.fullmatch(name)]
    if not names:
        raise content.error(None, "the archive holds no graph")
    if len(names) > 1 and not may_choose:
        raise content.error(None, f"the archive holds several files; unpack the one that is meant: {_some(names)}")
    found = next(filter(None, ([name for name in names if each.fullmatch(name)] for each in _GRAPH_NAMES)), names)
    if len(found) > 1:
        raise content.error(None, f"the archive holds several files; choose one with --member: {_some(found)}")
    others = [name for name in names if name != found[0]]
    return found[0], (f"read {found[0]} of the archive; --member can name {_some(others)}",) if others else ()


def _some(names: list[str]) -> str:
    return ", ".join(names[:10]) + f" and {len(names) - 10} more" * (len(names) > 10)
