"""Write an archive block by block, going on from where an earlier attempt stopped."""

import errno
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rorx import netcdf
from rorx.archive import layout
from rorx.archive.layout import UNFINISHED, Entry
from rorx.archive.reader import is_archive, release
from rorx.archive.stored_sites import stored_origins
from rorx.archive.stored_study import input_names, write_study
from rorx.archive.stream import Piece, pieces, stream
from rorx.archive.workspace import Workspace, check_output, claimed
from rorx.engine.attach import is_untouched
from rorx.engine.sites import first_usable
from rorx.errors import InputError
from rorx.runtime.progress import note, progress
from rorx.study.site_records import Origin
from rorx.study.study import Study

_HEADER_BYTES = 100_000
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _sites_in(ds: xr.Dataset, study: Study) -> Collection[str]:
    """Those that a slice still holds."""
    if study.sites is None or study.sites.dimension not in ds.coords:
        return study.origins
    return set(ds[study.sites.dimension].values.ravel().tolist())


def archive_size(ds: xr.Dataset, study: Study) -> int:
    """About how many bytes the file takes."""
    series: list[Any] = [*study.records.values(), *([study.prices] if study.prices else [])]
    if study.sites is not None:  # whose records are taken to be as long as the first
        record, distinct = first_usable(study)[1], {origin.key for origin in study.origins.values()}
        stored = min(len(distinct), len(_sites_in(ds, study))) * getattr(record, "values", np.zeros(0)).nbytes
        return archive_size(ds, replace(study, sites=None)) + stored
    return int(ds.nbytes) + sum(2 * one.values.nbytes for one in series) + _HEADER_BYTES


def check_target(ds: xr.Dataset, study: Study, path: Path) -> None:
    check_output(path, archive_size(ds, study))
    if path.name in input_names(study) and path.exists() and not is_archive(path):
        raise InputError(f"{path} is an input of this study. Give the results another name.")


def _signature(found: Mapping[str, Entry], attrs: Mapping[str, Any], study: Study) -> str:
    """Equal for equal work: dask names depend on all that goes into an array."""
    variables = [
        (n, e.dims, e.data.shape, e.data.dtype, e.block, e.attrs, e.lazy and e.data.name)
        for n, e in found.items()
    ]
    return hashlib.sha256(repr([layout.FORMAT, study.checksum, attrs, variables]).encode()).hexdigest()


def _why_not_written(file: Path) -> str | None:
    """The library does not pass on why a write failed, so ask the system by writing as far into another file."""
    try:
        with tempfile.TemporaryFile(dir=file.parent, buffering=0) as probe:
            probe.seek(file.stat().st_size if file.exists() and os.name != "nt" else 0)
            for _ in range(2):  # the first may be cut short without an error
                probe.write(bytes(_HEADER_BYTES))
    except OSError as error:
        return f"{error.strerror}" + "; the disk or a quota may be full" * (error.errno in _NO_ROOM)
    return None


@contextmanager
def _writing(file: Path) -> Iterator[None]:
    try:
        with netcdf.locked():
            yield
    except (RuntimeError, AttributeError, OSError) as error:
        said = getattr(error, "strerror", None) or error
        raise OSError(
            _why_not_written(file) or netcdf.system_cause(error) or f"the netCDF library says {said}"
        ) from None


def _create(
    file: Path, found: Mapping[str, Entry], attrs: Mapping[str, Any], inputs: Callable[[Any], None]
) -> Any:
    """A file in which every variable has its place, so that writing a block changes nothing but its own bytes."""
    file.unlink(missing_ok=True)
    root = None
    try:
        with _writing(file):
            root = netcdf.open_file(file, "w")
            root.setncatts({UNFINISHED: "The values in this file are not results."} | dict(attrs))
            for name, entry in found.items():
                layout.add_variable(root, name, entry.dims, entry.data, entry.attrs)
            inputs(root)
            for variable in (variable for variable in root.variables.values() if variable.size):
                variable[(0,) * variable.ndim or ...] = np.zeros((), variable.dtype)
            root.sync()
    except BaseException:
        netcdf.close(root)
        raise
    return root


def _reopen(space: Workspace, wanted: list[Piece]) -> tuple[Any, dict[tuple[str, int], int]]:
    """The file of an earlier attempt, and the checksums of the blocks that it really holds."""
    claimed_crcs, root = space.finished(), None
    if not claimed_crcs:
        return None, {}
    try:
        with netcdf.locked(), progress("Checking the finished work", len(claimed_crcs)) as advance:
            root = netcdf.open_file(space.values, "r+") if space.values.is_file() else None
            if root is None or any(
                g.sha256 != layout.group_checksum(g) for g in layout.input_groups(layout.raw(root))
            ):
                raise ValueError
            done = {}
            for piece in (piece for piece in wanted if (piece.name, piece.number) in claimed_crcs):
                if (crc := layout.crc(root[piece.name][piece.region])) == claimed_crcs[
                    piece.name, piece.number
                ]:
                    done[piece.name, piece.number] = crc
                advance()
    except BaseException as error:
        netcdf.close(root)
        if isinstance(error, OSError | RuntimeError | LookupError | AttributeError | ValueError):
            return None, {}
        raise
    note(f"Resuming: {len(done):,} of {len(wanted):,} blocks are written.")
    return root, done


def _copies(root: Any, study: Study) -> dict[Origin, Origin]:
    """The sites' records as the file now holds them. So each is read once, and the results rest on what is stored."""

    @contextmanager
    def opened() -> Iterator[Any]:
        with netcdf.locked():
            yield root

    with netcdf.locked():
        stored = stored_origins(root["study/sites"], opened) if study.sites else {}
    return {study.origins[label]: origin for label, origin in stored.items()}


def _flush(file: Path) -> None:
    with file.open("rb+") as handle:
        os.fsync(handle.fileno())


def _write(space: Workspace, ds: xr.Dataset, study: Study, text: str, durable: bool) -> None:
    found, attrs = layout.entries(ds)
    lazy = {name: (entry.dims, entry.data) for name, entry in found.items() if entry.lazy}
    wanted = pieces(lazy)
    space.begin(_signature(found, attrs, study))
    root, crcs = _reopen(space, wanted)
    if root is None:
        root = _create(
            space.values, found, attrs, lambda root: write_study(root, study, text, _sites_in(ds, study))
        )

    def put(name: str, number: int, region: layout.Region, values: Any) -> int:
        block = np.asarray(values, found[name].data.dtype, order="C")
        crc = layout.crc(block)
        with _writing(space.values):
            root.variables[name][region or ...] = block
        crcs[name, number] = crc
        return crc

    try:
        for name, entry in found.items():
            for number, region in enumerate(
                () if entry.lazy else layout.regions(entry.data.shape, entry.block)
            ):
                put(name, number, region, entry.data[region])
        with space.journal.open("ab", buffering=0) as journal:

            def take(piece: Piece, values: Any) -> None:
                crc = put(piece.name, piece.number, piece.region, values)
                journal.write(f"\n{piece.name} {piece.number} {crc}".encode())

            left = [piece for piece in wanted if (piece.name, piece.number) not in crcs]
            stream(
                (array for _, array in lazy.values()),
                left,
                space.folder,
                take,
                "Writing",
                _copies(root, study),
            )
        if durable:
            _flush(space.values)  # the long wait, while an interruption still costs nothing

        ordered: dict[str, list[int]] = {name: [] for name in found}
        for name, number in sorted(crcs):
            ordered[name].append(crcs[name, number])
        # Sealing rewrites the file's structure, so a file whose sealing was cut short is not resumed.
        aside = space.journal.replace(space.journal.with_suffix(".sealing"))
        with _writing(space.values):
            layout.seal(
                root,
                {name: entry.block for name, entry in found.items()},
                ordered,
                attrs.get("history", ""),
                is_untouched(ds),
            )
            root.close()
        if durable:
            _flush(space.values)
        aside.replace(space.journal)
    finally:
        netcdf.close(root)


def _kept(space: Workspace) -> str:
    return (
        f" Finished work is kept in {space.folder.name}: run again to resume." if space.holds_work() else ""
    )


def write_archive(ds: xr.Dataset, study: Study, text: str, path: Path) -> None:
    check_target(ds, study, path)
    target = path.resolve()
    space = Workspace.of(path)
    try:
        with claimed(path):
            # Waiting for the disk takes as long as writing, so it is done where a power cut could lose a file.
            _write(space, ds, study, text, durable=target.exists())
            with suppress(OSError):
                shutil.copymode(target, space.values)
            if os.name == "nt":
                release(target)
            space.values.replace(target)
    except KeyboardInterrupt:
        note(f"{path} was not written.{_kept(space)}")
        raise
    except OSError as error:
        cause = (
            "it may be open in another program"
            if isinstance(error, PermissionError)
            else error.strerror or error
        )
        raise OSError(
            f"{path} was not written: {cause}. Any earlier file is as it was.{_kept(space)}"
        ) from error
