"""The explorer: rorx in the browser."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import panel as pn
    import xarray as xr

    from rorx.study.load import StudyLike


def explore(source: "StudyLike | xr.Dataset | None" = None, *, meter: Any = None) -> "pn.viewable.Viewable":
    """The explorer, for a notebook.

    Parameters
    ----------
    source : Study, path, dict or xarray.Dataset, optional
        A study, an archive or a result. By default the example.
    meter : path, pandas.Series or record, optional
        The plant's meter, to compare the study with. A result of `calibrate` has its own.

    Returns
    -------
    panel.viewable.Viewable
        Shows as the last line of a notebook's cell. `rorx explore` serves the same page to a browser.

    Examples
    --------
    >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
    >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
    >>> page = rorx.explore(ds)
    """
    import holoviews as hv
    import panel as pn

    from rorx.explorer.session import Session

    session = Session(source, meter=meter)
    pn.config.inline = True  # type: ignore[misc]
    hv.extension("bokeh", inline=True, logo=False)  # before the plots load it, from the network
    from rorx.explorer.app import Explorer

    explorer = Explorer(session, height="740px")
    explorer.open()
    return explorer.view
