"""Write an archive."""

from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
import dask

from rorx.engine.files import replacing
from rorx.engine.layout import LOCK, add_variable, crc, entries, regions, seal
from rorx.engine.stored_study import write_study
from rorx.study.study import Study


def write_archive(ds: xr.Dataset, study: Study, text: str, path: Path) -> None:
    found, attrs = entries(ds)
    values = dict(zip(found, dask.compute(*(e.data for e in found.values())), strict=True))
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as temporary, LOCK, netCDF4.Dataset(temporary, "w") as root:
        root.setncatts(attrs)
        for name, entry in found.items():
            add_variable(root, name, entry.dims, entry.data, entry.attrs)[...] = values[name]
        write_study(root, study, text)
        crcs = {
            n: [crc(np.asarray(values[n])[r]) for r in regions(e.data.shape, e.block)]
            for n, e in found.items()
        }
        seal(root, {n: e.block for n, e in found.items()}, crcs, attrs.get("history", ""))
