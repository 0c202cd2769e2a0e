"""Store results as self-contained netCDF, and open them again."""

import os
from functools import lru_cache
from pathlib import Path

import xarray as xr

from rorx.archive.reader import read_archive, stored_text
from rorx.archive.writer import write_archive
from rorx.engine.attach import StudyText, text_of
from rorx.errors import InputError
from rorx.files import user_path
from rorx.study.sites import open_site
from rorx.study.study import Study

ArchiveLike = xr.Dataset | str | os.PathLike[str]


def save(ds: xr.Dataset, path: str | os.PathLike[str]) -> Path:
    """Compute `ds` block by block and write it, with its study and every input, to one netCDF file.

    The file appears, or replaces an earlier one, only when it is whole. Until then the work is kept in the
    folder `<path>.partial`, and saving the same results again resumes it. An active dask `Client` does the
    computing; otherwise threads do.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of rorx, or a slice of one. It keeps its units.
    path : path
        The file to write, usually ending in .nc.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
    >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
    >>> rorx.save(ds, "quote.nc").name
    'quote.nc'
    """
    if not isinstance(ds, xr.Dataset):
        raise InputError(f"rorx.save takes a Dataset and then a file name, not a {type(ds).__name__}.")
    text, target = study_text(ds), user_path(path)
    write_archive(ds, text.study, text, target)
    return target


def open_archive(path: str | os.PathLike[str]) -> xr.Dataset:
    """An archive as a lazy Dataset: values are read when they are needed.

    Parameters
    ----------
    path : path
        A file that `save` or the command wrote.

    Returns
    -------
    xarray.Dataset
        As it was saved, in the same units, with its study. Close it, or use it in a `with` block.

    Examples
    --------
    >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
    >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
    >>> with rorx.open(rorx.save(ds, "quote.nc")) as stored:
    ...     round(float(stored.npv.sel(price=0.1, lifespan=20)))
    1000000
    """
    return read_archive(user_path(path))


def as_dataset(archive: ArchiveLike) -> xr.Dataset:
    return archive if isinstance(archive, xr.Dataset) else open_archive(archive)


def study_of(ds: xr.Dataset) -> Study:
    """The study behind a result or an archive, also one that was opened with plain xarray."""
    return study_text(ds).study


def study_text(ds: xr.Dataset) -> StudyText:
    """The same as TOML, which is not checked until its `study` is asked for. At one site, it is that site's."""
    text = _whole_text(ds)
    held = (site for site in ds.coords.values() if site.attrs.get("role") == "site" and not site.ndim)
    site = next(held, None)
    return text if site is None or text.study.sites is None else _site_text(text.study, site.item())


@lru_cache(maxsize=4)
def _site_text(study: Study, label: str) -> StudyText:
    return text_of(open_site(study, label))


def _whole_text(ds: xr.Dataset) -> StudyText:
    if isinstance(text := ds.attrs.get("study"), StudyText):
        return text
    encodings = (ds.encoding, *(variable.encoding for variable in ds.variables.values()))
    sources = (encoding["source"] for encoding in encodings if "source" in encoding)
    if "rorx_checksum" in ds.attrs and (source := next(sources, None)):
        return stored_text(Path(source), ds.attrs["rorx_checksum"])
    raise InputError(
        "this Dataset carries no study. Use a result of rorx with its attrs, or an archive from rorx.open."
    )
