"""The folder in which an archive grows until it is whole: one run at a time, and kept if that run stops."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from rorx.errors import InputError
from rorx.runtime.progress import note

_OURS = re.compile(r"values\.part|journal(\.sealing)?|[0-9a-f]{32}(\.new)?\.npz")


def size_in_words(size: float) -> str:
    for least, unit in ((1e15, "PB"), (1e12, "TB"), (1e9, "GB"), (1e6, "MB")):
        if size >= least:
            return f"{size / least:,.1f} {unit}"
    return f"{max(size / 1e3, 1):.0f} kB"


@dataclass(frozen=True)
class Workspace:
    """`values` is the growing file, and `journal` names the work and lists its finished blocks."""

    folder: Path

    @classmethod
    def of(cls, path: Path) -> "Workspace":
        target = path.resolve()
        return cls(target.with_name(f"{target.name}.partial"))

    @property
    def values(self) -> Path:
        return self.folder / "values.part"

    @property
    def journal(self) -> Path:
        return self.folder / "journal"

    def files(self) -> list[Path]:
        found = self.folder.iterdir() if self.folder.is_dir() else ()
        return [file for file in found if _OURS.fullmatch(file.name)]

    def clear(self) -> None:
        for file in self.files():
            file.unlink(missing_ok=True)

    def begin(self, signature: str) -> None:
        """Keep what is here only if it belongs to the same work."""
        names = (self.journal, self.journal.with_suffix(".sealing"))
        if not any(j.is_file() and j.read_bytes().startswith(signature.encode()) for j in names):
            if self.holds_work():
                note(f"{self.folder.name} holds the unfinished work of another study, which is dropped.")
            self.clear()
        if not self.journal.is_file():
            self.journal.write_bytes(f"{signature}\n".encode())

    def finished(self) -> dict[tuple[str, int], int]:
        """The checksum of each block that was written. The file may yet have lost it."""
        lines = re.findall(r"^(\S+) (\d+) (\d+)$", self.journal.read_bytes().decode(errors="replace"), re.M)
        return {(name, int(number)): int(crc) for name, number, crc in lines}

    def holds_work(self) -> bool:
        return any(f.suffix == ".npz" for f in self.files()) or (
            self.journal.is_file() and bool(self.finished())
        )


def free_space(path: Path) -> int:
    """The bytes that a new archive at `path` can take, its own unfinished work included."""
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    taken = 0
    for file in Workspace.of(path).files():
        with suppress(FileNotFoundError):
            status = file.stat()
            taken += min(status.st_size, 512 * getattr(status, "st_blocks", status.st_size))
    return shutil.disk_usage(folder).free + taken


def check_output(path: Path, size: int = 0) -> None:
    """Refuse a place that cannot take `size` bytes. Nothing is made or changed."""
    try:
        folder = next(parent for parent in path.resolve().parents if parent.exists()) if path.name else path
        exists, regular = path.exists(), path.is_file()
        blocked = Workspace.of(path).folder.is_file() if path.name else False
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be written ({getattr(error, 'strerror', error)}). Choose another name."
        ) from None
    if exists and not regular:
        raise InputError(
            f"{path} is {'a folder' if path.is_dir() else 'not a file'}. Give a file name ending in .nc."
        )
    if not folder.is_dir():
        raise InputError(
            f"{path} cannot be written: {folder.name} is a file, not a folder. Choose another place."
        )
    if not os.access(folder, os.W_OK | os.X_OK) or (exists and not os.access(path, os.W_OK)):
        raise InputError(f"{path} cannot be written: it or its folder is read-only. Choose another place.")
    if blocked:
        raise InputError(f"{path}.partial is a file, and rorx needs that name for its work. Rename it.")
    if size > (free := free_space(path)):
        raise InputError(
            f"{path} would take {size_in_words(size)}, and its disk has {size_in_words(free)} free. Sweep fewer "
            "values, or write to a larger disk."
        )


@contextmanager
def claimed(path: Path) -> Iterator[Workspace]:
    """The workspace of `path`, for this run alone. It is removed afterwards, unless work is left to resume."""
    from filelock import FileLock, Timeout

    space = Workspace.of(path)
    lock = FileLock(space.folder / "lock")
    try:
        space.folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except (Timeout, FileNotFoundError):
        raise InputError(f"another run is writing {path}. Wait for it, or choose another output.") from None
    except PermissionError:
        raise InputError(
            f"{path} cannot be written: its folder is read-only. Choose another place."
        ) from None
    keep, resumed = False, space.holds_work()
    try:
        yield space
    except BaseException as error:
        keep = space.holds_work() and (resumed or not isinstance(error, InputError))
        raise
    finally:
        with suppress(OSError):
            if not keep:
                space.clear()
                (space.folder / "lock").unlink()  # while it is held: whoever opened it meanwhile starts over
        lock.release()
        with suppress(OSError):
            space.folder.rmdir()
