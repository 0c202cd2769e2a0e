"""The explorer: rorx in the browser."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import panel as pn
    import xarray as xr

    from rorx.study.load import StudyLike


def explore(source: "StudyLike | xr.Dataset | None" = None) -> "pn.viewable.Viewable":
    """The explorer as a Panel object, which shows as the last line of a notebook's cell.

    `source` is a study, an archive's path or a result; by default the example. `rorx explore` serves the same
    page to a browser.
    """
    import holoviews as hv
    import panel as pn

    from rorx.explorer.session import Session

    session = Session(source)
    pn.config.inline = True  # type: ignore[misc]
    hv.extension("bokeh", inline=True, logo=False)  # before the plots load it, from the network
    from rorx.explorer.app import Explorer

    explorer = Explorer(session, height="740px")
    explorer.open()
    return explorer.view
