"""`ds.rorx`: the answers, and the plots."""

import xarray as xr

from rorx.analysis.accessor import Answers


@xr.register_dataset_accessor("rorx")
class Accessor(Answers):
    pass
