"""`rorx explore`."""

import signal
import sys
import warnings
import webbrowser
from contextlib import suppress
from pathlib import Path

from rorx.cli.terminal import say
from rorx.errors import InputError, RorxWarning, warn


def explore(
    source: Path | None = None,
    /,
    *,
    meter: Path | None = None,
    port: int | None = None,
    address: str = "127.0.0.1",
    no_browser: bool = False,
) -> None:
    """Work on a study or an archive in the browser.

    Parameters
    ----------
    source
        A study file or an archive. By default the example, to start from.
    meter
        The plant's meter file, to compare the study with.
    port
        By default the first that is free from 5006 on.
    address
        Where to listen: an IPv4 address or a host name. Any but this computer's own lets others in, without a
        password.
    no_browser
        Only print the page's address.
    """
    if port is not None and not 0 < port < 2**16:
        raise InputError(f"--port {port} is not a port. Give a number from 1 to 65535.")
    if not address.strip() or ":" in address:
        raise InputError(
            f"--address {address!r} is not an IPv4 address or a host name. Give the port with --port."
        )
    from rorx.explorer.server import is_loopback, listen

    server, url = listen(source, address, port, meter)
    if not is_loopback(address):
        warn(
            f"Listening at {address}: whoever can reach this computer can see the study and run work on it. There "
            "is no password and no encryption, so use this only on a network that you trust."
        )
    say(f"The explorer is at {url}", "Press Ctrl+C to stop it. Download what you want to keep first.")
    sys.stdout.flush()
    warnings.simplefilter("ignore", RorxWarning)  # the page shows them
    server.start()
    if not no_browser:
        webbrowser.open(url)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that uploads are removed then, too
    with suppress(KeyboardInterrupt):
        server.io_loop.start()
    server.stop()
