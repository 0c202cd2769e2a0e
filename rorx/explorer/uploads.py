"""The files of one browser tab: the only ones that its study can read."""

import io
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory, mkdtemp
from typing import cast

from rorx.errors import InputError
from rorx.records.parsing.log import quote

MAX_BYTES = 200_000_000  # of a file that goes to or from the browser
_MAX_HELD = 10 * MAX_BYTES
_MAX_MEMBERS = 200
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_HDF5 = b"\x89HDF\r\n\x1a\n"


def last_part(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name


def plain_name(name: str) -> str:
    """Only letters, digits, dots, hyphens and underscores: a name that is safe on any disk."""
    plain = re.sub(r"[^\w.-]+", "_", last_part(name))[-60:].strip("._-") or "file"
    return f"_{plain}" if _DEVICE.match(plain) else plain


def unzip(name: str, content: bytes) -> dict[str, bytes]:
    """The files of a zip, in memory."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as packed:
            members = [m for m in packed.infolist() if not m.is_dir() and last_part(m.filename)[:1] != "."]
            if len(members) > _MAX_MEMBERS or sum(member.file_size for member in members) > MAX_BYTES:
                raise InputError(f"{quote(name)} holds too much. Unpack it, and open only the files needed.")
            files = {last_part(member.filename): packed.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError(
            f"{quote(name)} cannot be unpacked. Unpack it yourself and open its files."
        ) from None
    if len(files) < len(members) or not files:
        raise InputError(f"{quote(name)} is empty or holds two files of one name. Open the files themselves.")
    return files


class Uploads:
    """Files under the names that users gave them, kept in a private folder that goes with this object."""

    def __init__(self, allow_hdf5: bool = True) -> None:
        self._directory = TemporaryDirectory(prefix="rorx-", ignore_cleanup_errors=True)
        self._allow_hdf5, self._stored = allow_hdf5, 0
        self.paths: dict[str, Path] = {}

    def new_folder(self) -> Path:
        return Path(mkdtemp(dir=self._directory.name))

    def store(self, name: str, content: bytes) -> Path:
        """Write a file. A study can name it once it is in `paths`."""
        if len(content) > MAX_BYTES:
            raise InputError(
                f"{quote(name)} is too large to upload. Name it in the command: rorx explore FILE"
            )
        if self._stored + len(content) > _MAX_HELD:
            raise InputError("This tab holds too many files. Download the study, and open it in a new tab.")
        if not self._allow_hdf5 and _HDF5 in content:
            raise InputError(
                f"{quote(name)} is netCDF-4, which can point to other files, so a shared explorer does not "
                "take it. Open it with rorx explore on your own computer."
            )
        path = self.new_folder() / plain_name(name)
        path.write_bytes(content)
        self._stored += len(content)
        return path

    def close(self) -> None:
        self._directory.cleanup()


def confined(paths: dict[str, Path], trusted: Path | None = None) -> Path:
    """A study's folder that holds only these files. Those found under `trusted` are added to them."""
    return cast(Path, _Folder(paths, trusted))


class _Folder:
    """Every file that a study names is found as `folder / name`, so this one place confines them all."""

    def __init__(self, paths: dict[str, Path], trusted: Path | None) -> None:
        self._paths, self._trusted = paths, trusted
        self._asked: dict[str, str] = {}

    def __truediv__(self, written: Path) -> Path:
        name = written.as_posix()
        if self._trusted is not None and (self._trusted / written).is_file():
            self._paths[name] = (self._trusted / written).absolute()
        if name in self._paths:
            return self._paths[name]
        if written.name not in self._paths:
            raise InputError(f"{quote(written.name)} has not been uploaded. Drop it on the box at the top.")
        if self._asked.setdefault(written.name, name) != name:
            raise InputError(f"two different files are called {quote(written.name)}. Rename one.")
        return self._paths[written.name]
