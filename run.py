"""Start netlag with nothing installed but Python 3.11 or later.

    python run.py                 open the dashboard
    python run.py test [ARGS]     run the tests; ARGS go to pytest
    python run.py install         only set up the environment, with the tools for development
    python run.py ARGS            any `netlag` command, such as `study elections`

The first run makes an environment in .venv beside this file, which needs the internet and a few minutes.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def succeeds(*arguments: str) -> bool:
    """Run the environment's Python. Its chatter goes to standard error, to keep `--json` output clean."""
    return subprocess.call([str(PYTHON), *arguments], stdout=sys.stderr, cwd=ROOT) == 0


def install(requirements: str) -> None:
    """Make the environment if need be, and install the pinned packages unless they are already there."""
    wanted = b"".join([(ROOT / requirements).read_bytes(), (ROOT / "pyproject.toml").read_bytes(), bytes(ROOT)])
    digest, stamp = hashlib.sha256(wanted).hexdigest(), ENVIRONMENT / f"{requirements}.installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print("Setting up netlag. This happens once, and takes a few minutes.", file=sys.stderr)
    if not (PYTHON.exists() and succeeds("-m", "pip", "--version")):
        try:
            venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError, SystemExit) as error:
            sys.exit(
                f"Can't make an environment in {ENVIRONMENT}: {error}\nCheck that you may write there. On Debian or "
                "Ubuntu, install the package python3-venv first."
            )
    pip = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    if not (succeeds(*pip, "-r", requirements) and succeeds(*pip, "--no-deps", "--editable", ".")):
        sys.exit("The packages could not be installed: see above. Check the internet connection, then run this again.")
    # Compile the modules and the numerical loops now. They are kept on disk, so that no click has to wait for them.
    succeeds("-m", "compileall", "-q", "engine", "pages")
    succeeds("-c", "import engine.models as models; list(map(models.warm_up, models.FAMILIES))")
    stamp.write_text(digest)


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < (3, 11):  # noqa: UP036 - this file is what an old Python meets first
        sys.exit(f"netlag needs Python 3.11 or later, and this is {sys.version.split()[0]}. Get it from python.org.")
    first = arguments[0] if arguments else ""
    install("requirements-dev.txt" if first in ("test", "install") else "requirements.txt")
    if first == "install":
        return 0
    if first == "test":
        command = [
            str(PYTHON),
            "-m",
            "pytest",
            "-n",
            "auto",
            "--maxprocesses",
            "4",
            "--dist",
            "loadfile",
            *arguments[1:],
        ]
        return subprocess.call(command, cwd=ROOT)
    command = [str(PYTHON), "-P", "-m", "engine", *arguments]
    if os.name == "posix":
        os.execv(PYTHON, command)
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
