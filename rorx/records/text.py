"""Text files, whatever editor saved them."""

from os import PathLike
from pathlib import Path

from rorx.errors import InputError


def read_text(path: str | PathLike[str]) -> str:
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{Path(path).name}: cannot be read ({error}).") from None
