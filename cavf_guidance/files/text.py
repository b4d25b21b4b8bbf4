"""The one place where a user's file becomes text."""

from __future__ import annotations

import json
import os
from pathlib import Path

from cavf_guidance.core.errors import InputError

FilePath = str | os.PathLike[str]
MAX_BYTES = 10 * 2**20
UNREADABLE = "\ufffd"  # stands for bytes that are not UTF-8


def refusal(path: FilePath, place: str, cause: object) -> InputError:
    """An error of one line: the file, the place in it if there is one, and the cause."""
    return InputError(f"{path}, {place}: {cause}" if place else f"{path}: {cause}")


def read_text(path: FilePath) -> str:
    """UTF-8, UTF-16 or UTF-32 text, without its byte-order mark and with plain line ends.

    Letters of a legacy code page come back as UNREADABLE: harmless in a comment, and the caller's to refuse in a value.
    """
    try:
        with Path(os.path.expanduser(path)).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise refusal(path, "", f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise refusal(path, "", f"is larger than the limit of {MAX_BYTES // 2**20} MB")
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding, "replace" if encoding.startswith("utf-8") else "strict")
    except UnicodeDecodeError as error:
        raise refusal(path, f"byte {error.start}", "is cut off or not text; save it again as UTF-8") from None
    if "\0" in text:
        raise refusal(path, "", "is not a text file, or is damaged")
    # Ctrl-Z ends a file that DOS tools wrote, and no-break spaces come with text pasted from a web page.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " ")
    if not text.strip():
        raise refusal(path, "", "is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")
