"""Text in any encoding and with any line ends, as UTF-8 in which every line ends with a line feed."""

import codecs
import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from ...errors import InputError
from .content import Content

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def as_text(content: Content, encoding: str | None) -> Content:
    data = content.data
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or _shown_encoding(data))
    notes = content.notes
    if encoding is None and (word := _code_page_word(data)):
        encoding = "cp1252"
        notes += (f"the text is not UTF-8: read it as cp1252, which gives {word!r}; --encoding names another",)
    if encoding is not None and not data.startswith(codecs.BOM_UTF8):
        try:
            data = data.decode(encoding).encode()
        except LookupError:
            raise InputError(f"there is no text encoding called {encoding!r}") from None
        except UnicodeError as error:
            raise content.error(None, f"the text is cut short, or is not {encoding} ({error})") from None
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise content.error(line, "this is binary data, not a graph in a known format")
    return replace(content, data=data if data.endswith(b"\n") or not data else data + b"\n", notes=notes)


def _code_page_word(data: bytes) -> str | None:
    """A word that shows the text to be in Windows' Western code page, as Excel saves it. None if it is not."""
    if data.isascii() or b"\0" in data or data.startswith(codecs.BOM_UTF8):
        return None
    with suppress(UnicodeError):
        data.decode()
        return None
    runs = [found[0] for found in islice(re.finditer(rb"[\x80-\xff]+", data), 100_000)]
    # Mostly valid UTF-8 is damaged UTF-8. Whole words of high bytes are another script, such as Cyrillic.
    doubts = sum(len(run) > 2 or "\ufffd" not in run.decode(errors="replace") for run in runs)
    if 2 * doubts >= len(runs) or any(byte in data for byte in b"\x81\x8d\x8f\x90\x9d"):
        return None
    first = data.index(runs[0])
    return re.findall(r"\w*[^\0-\x7f]\w*", data[max(first - 20, 0) : first + 20].decode("cp1252"))[0] or None


def _shown_encoding(data: bytes) -> str | None:
    """What XML declares, or the zeros of unmarked UTF-16."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?![Uu][Tt][Ff])([\w.-]+)""", data)
    if declared:
        return declared[1].decode()
    even, odd = data[0:64:2], data[1:64:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even:
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) and 0 not in odd else None
