"""Starting the dashboard."""

import runpy
import socket

from engine.errors import NetlagError
from engine.paths import APP_ROOT


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise NetlagError(
            f"Can't listen on {host}, port {port}: {error.strerror}. Choose another with --port."
        ) from None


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
    server = runpy.run_path(str(APP_ROOT / "pages" / "ui" / "server.py"))
    server["run"]([str(APP_ROOT / "app.py"), *(f"--{name}={value}" for name, value in settings.items())])
