"""Store results as self-contained netCDF, and open them again."""

import os
from pathlib import Path

import xarray as xr

from rorx.archive.reader import read_archive, stored_text
from rorx.archive.writer import write_archive
from rorx.engine.attach import StudyText
from rorx.errors import InputError
from rorx.study.study import Study

ArchiveLike = xr.Dataset | str | os.PathLike[str]


def save(ds: xr.Dataset, path: str | os.PathLike[str]) -> Path:
    """Compute `ds` block by block and write it, with its study and every input, to one netCDF file.

    The file appears, or replaces an earlier one, only when it is whole. Until then the work is kept in the
    folder `<path>.partial`, and saving the same results again resumes it. An active dask `Client` does the
    computing; otherwise threads do.
    """
    if not isinstance(ds, xr.Dataset):
        raise InputError(f"rorx.save takes a Dataset and then a file name, not a {type(ds).__name__}.")
    text, target = _text(ds), Path(path).expanduser()
    write_archive(ds, text.study, text, target)
    return target


def open_archive(path: str | os.PathLike[str]) -> xr.Dataset:
    """An archive as a lazy Dataset: values are read when they are needed."""
    return read_archive(Path(path).expanduser())


def as_dataset(archive: ArchiveLike) -> xr.Dataset:
    return archive if isinstance(archive, xr.Dataset) else open_archive(archive)


def study_of(ds: xr.Dataset) -> Study:
    """The study behind a result or an archive, also one that was opened with plain xarray."""
    return _text(ds).study


def _text(ds: xr.Dataset) -> StudyText:
    if isinstance(text := ds.attrs.get("study"), StudyText):
        return text
    encodings = (ds.encoding, *(variable.encoding for variable in ds.variables.values()))
    sources = (encoding["source"] for encoding in encodings if "source" in encoding)
    if "rorx_checksum" in ds.attrs and (source := next(sources, None)):
        return stored_text(Path(source), ds.attrs["rorx_checksum"])
    raise InputError(
        "this Dataset carries no study. Use a result of rorx with its attrs, or an archive from rorx.open."
    )
