"""Serve the explorer, with a state of its own for each browser tab."""

import ipaddress
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.models import CustomJS

from rorx.errors import InputError
from rorx.explorer import markup
from rorx.explorer.app import Explorer
from rorx.explorer.jobs import explain
from rorx.explorer.session import Session

_FIRST_PORT, _PORTS = 5006, 20
# Without it, sliders would go on moving over figures that no longer follow them.
_LOST = """
if (document.getElementById("lost")) return;
const veil = Object.assign(document.createElement("div"), {id: "lost"});
veil.textContent = "This page has lost its connection to rorx. Make sure that rorx explore is running, and reload.";
veil.style.cssText = `position: fixed; inset: 0; z-index: 1000; display: grid; place-items: center;
  background: #ffffffe0; color: #1d2733; font: 600 18px system-ui, sans-serif`;
document.body.append(veil);
"""


def is_loopback(address: str) -> bool:
    try:
        return address == "localhost" or ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


def _everywhere(address: str) -> bool:
    return address == "0.0.0.0"


def origins(address: str, port: int) -> list[str]:
    """The pages that may connect: on loopback only our own, so that no other site in the browser can."""
    if _everywhere(address):
        return ["*"]
    return [f"{host}:{port}" for host in dict.fromkeys([address, *["localhost"] * is_loopback(address)])]


def _page(source: Path | None, shared: bool, meter: Path | None = None) -> Any:
    try:
        explorer = Explorer(Session(source, shared, meter))
    except Exception as error:  # the file has changed since the server started
        return markup.pane(markup.text(explain(error), "empty"))
    pn.state.on_session_destroyed(lambda context: explorer.close())
    if document := pn.state.curdoc:
        document.js_on_event("connection_lost", CustomJS(code=_LOST))
    pn.state.onload(explorer.open)
    return explorer.view


def listen(source: Path | None, address: str, port: int | None, meter: Path | None = None) -> tuple[Any, str]:
    """A server that is bound but not started, and its URL. Without a port, the first free one is taken."""
    Session(source, meter=meter).close()  # a file that cannot be opened is told in the terminal
    shared = not is_loopback(address)
    reason = ""
    for number in range(_FIRST_PORT, _FIRST_PORT + _PORTS) if port is None else [port]:
        try:
            server = pn.serve(
                lambda: _page(source, shared, meter), number, address, origins(address, number),
                show=False, start=False, title="rorx", verbose=False, location=False,
            )  # fmt: skip
        except OSError as error:
            reason = error.strerror or str(error)
        else:
            return server, f"http://{'localhost' if _everywhere(address) else address}:{number}/"
    raise InputError(
        f"cannot listen at {address}, port {port or _FIRST_PORT}: {reason}. Change --port or --address."
    )
