"""Text in any encoding and with any line ends, as UTF-8 in which every line ends with a line feed."""

import codecs
import json
import re
from dataclasses import replace

from ...errors import InputError
from .content import Content

_GARBLED = re.compile(r"[^\0-\x7f]{3}|[\xc2\xc3][^\0-\x7f]")
"""What another script, or damaged UTF-8, looks like in the Western code page."""


def as_text(content: Content, encoding: str | None) -> Content:
    from bs4.dammit import EncodingDetector, UnicodeDammit  # Slow to import, and only text needs it.

    data = content.data or b"\n"
    wanted = [json.detect_encoding(data), EncodingDetector.find_declared_encoding(data) or "cp1252"]
    # A byte-order mark comes first. Any bytes are Latin-1, so the library never gets as far as its statistics.
    decoded = UnicodeDammit(data, user_encodings=[*([encoding] if encoding else wanted), "latin-1"])
    stated = decoded.detector.sniffed_encoding or encoding
    wanted, taken = list(map(_codec, [stated] if stated else wanted)), _codec(str(decoded.original_encoding))
    text = (decoded.unicode_markup or "").lstrip("\ufeff").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    is_guess = taken == "cp1252" and not stated
    garbled = _GARBLED.search(text) if is_guess else None
    fault = garbled.start() if garbled else text.find("\0")
    if fault >= 0 or taken not in wanted:
        cause = f"this is binary data, or text that is damaged or not {wanted[0].upper()}; --encoding names another"
        raise content.error(text.count("\n", 0, fault) + 1 if fault >= 0 else None, cause)
    notes = ["the text is not UTF-8: read it as cp1252; --encoding names another"] * is_guess
    return replace(
        content, data=(text if text.endswith("\n") else text + "\n").encode(), notes=(*content.notes, *notes)
    )


def _codec(encoding: str) -> str:
    try:
        return codecs.lookup(encoding).name
    except LookupError:
        raise InputError(f"there is no text encoding called {encoding!r}") from None
