"""Store results as netCDF, and open them again."""

import os
from pathlib import Path

import xarray as xr


def save(ds: xr.Dataset, path: str | os.PathLike[str]) -> Path:
    """Compute and write `ds`. The file appears only when it is whole."""
    path = Path(path)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        ds.to_netcdf(partial, engine="netcdf4")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return path


def open_archive(path: str | os.PathLike[str]) -> xr.Dataset:
    return xr.open_dataset(path, engine="netcdf4", chunks="auto", decode_timedelta=False)
