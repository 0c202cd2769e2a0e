"""Users' paths, and writing a file so that it is either whole or as it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rorx.errors import InputError


def user_path(name: str | os.PathLike[str]) -> Path:
    """With ~ for the home folder. A name such as ~flow.csv, which names no user, stays as it is."""
    return Path(os.path.expanduser(name))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name to write to. It becomes `path` when the block ends without an error."""
    if path.is_dir() or not path.parent.is_dir():
        cause = "is a folder" if path.is_dir() else "is in a folder that does not exist"
        raise InputError(f"{path} {cause}. Give a file name in an existing folder.")
    temporary = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield temporary
        temporary.replace(path)
    except PermissionError:
        raise InputError(
            f"{path} cannot be written. Close it if it is open, or choose another place."
        ) from None
    finally:
        temporary.unlink(missing_ok=True)


def replace_csv(frame: Any, path: Path) -> None:
    """Write a table of numbers."""
    with replacing(path) as temporary:
        frame.to_csv(temporary, encoding="utf-8-sig", float_format="%.10g")
