"""Starting the dashboard."""

import gc
import socket
import sys
import time
from importlib import import_module
from threading import Thread

from engine.errors import NetlagError
from engine.paths import APP_ROOT


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise NetlagError(
            f"Can't listen on {host}, port {port}: {error.strerror}. Choose another with --port."
        ) from None


def _load_libraries() -> None:
    """Import the numerical libraries while the browser is still starting, instead of after it has asked for a page."""
    from streamlit import runtime

    while not runtime.exists():
        time.sleep(0.02)
    time.sleep(0.2)  # Let the server start listening first.
    import_module("engine.analysis")


def serve(host: str, port: int | None, *, open_browser: bool) -> None:
    """Run Streamlit until it is stopped. Flags outrank any Streamlit settings that the user has."""
    settings = {
        "server.address": host,
        "server.headless": str(not open_browser).lower(),
        "server.showEmailPrompt": "false",
        "browser.gatherUsageStats": "false",
        "client.showErrorDetails": "none",
    }
    if port is not None:
        _require_free(host, port)
        settings["server.port"] = str(port)
    # The libraries make several hundred thousand lasting objects, which the usual threshold scans again and again.
    gc.set_threshold(50_000)
    # While a fit holds the interpreter, other users' requests wait for their turn many times over.
    sys.setswitchinterval(0.0005)
    from streamlit.web import cli

    Thread(target=_load_libraries, name="netlag-load", daemon=True).start()
    flags = [f"--{name}={value}" for name, value in settings.items()]
    cli.main(["run", str(APP_ROOT / "app.py"), *flags], prog_name="streamlit")
