"""``prodloss app``."""

import os
import sys
import threading
import webbrowser
from importlib.util import find_spec
from typing import Annotated

import typer

from prodloss.errors import InputError


def app(
    port: Annotated[
        int,
        typer.Option(metavar="N", min=0, max=65535, help="The port. Otherwise any that is free.", show_default=False),
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Give the address, and do not open it.")] = False,
) -> None:
    """Open prodloss in your browser. It runs on this computer alone."""
    if not all(map(find_spec, ("shiny", "filelock"))):
        raise InputError('the app needs Shiny and filelock. In the project\'s folder, run: pip install ".[app]"')
    from prodloss.app.serving import listen, serve

    try:
        listener = listen(port)
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port}: {os.strerror(error.errno or 0)}. Give another --port, or leave it out to "
            "take any that is free."
        ) from None
    host, port = listener.getsockname()
    address = f"http://{host}:{port}/"
    print(f"prodloss is at {address}\nKeep this window open while you use it. Ctrl+C stops it.", file=sys.stderr)
    if not no_browser:  # opening may wait for the browser, which is waiting for the page
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    try:
        serve(listener)
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
