"""Starting the dashboard."""

import os
import socket
import subprocess
import sys

from engine.errors import NetlagError
from engine.paths import APP_ROOT


def _require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise NetlagError(
            f"Can't listen on {host}, port {port}: {error.strerror}. Choose another with --port."
        ) from None


def serve(host: str, port: int | None, *, open_browser: bool) -> int:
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
    command = [sys.executable, "-m", "streamlit", "run", str(APP_ROOT / "app.py")]
    command += [f"--{name}={value}" for name, value in settings.items()]
    # Keep the working directory off the import path: it may hold another folder called `engine`.
    command.insert(1, "-P")
    if os.name == "posix":
        os.execv(sys.executable, command)
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 0
