"""Set epilab up in .venv, then run it. Needs nothing but Python 3.11 or newer.

python start.py             open the course in JupyterLab
python start.py test        run the tests (further arguments go to pytest)
python start.py ARGUMENTS   run `epilab ARGUMENTS`
"""

from __future__ import annotations

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
# Holds UNFINISHED while an install runs, and afterwards a fingerprint of what was installed.
STAMP = VENV / "epilab-install.txt"
UNFINISHED = "unfinished"


def fingerprint() -> str:
    # The folder counts too: an environment holds absolute paths, so a moved one must be made again.
    digest = hashlib.sha256()
    for name in ("requirements.txt", "pyproject.toml"):
        digest.update((ROOT / name).read_bytes())
    return f"{digest.hexdigest()} {ROOT}"


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else None
    try:
        return subprocess.call([str(part) for part in command], cwd=ROOT, stdout=output, stderr=output) == 0
    except OSError:
        return False


def create_environment() -> None:
    try:
        venv.create(VENV, clear=True, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"Could not create {VENV}: {error}\n"
            "Check that you can write to this folder. On Debian or Ubuntu, install python3-venv."
        )


def find_uv() -> str | None:
    if shutil.which("uv"):
        return "uv"
    succeeds(PYTHON, "-m", "pip", "install", "uv", quiet=True)
    return shutil.which("uv", path=str(SCRIPTS))


def install_packages() -> None:
    packages = ("-r", "requirements.txt", "-e", ".")
    uv = find_uv()
    if uv and succeeds(uv, "pip", "install", "--quiet", "--python", PYTHON, *packages):
        return
    print("The fast installer, uv, did not work here. Using pip, which takes a few minutes.", flush=True)
    if not succeeds(PYTHON, "-m", "pip", "install", *packages):
        sys.exit("The install failed; the cause is above. Check your connection, then run this again.")


def set_up() -> None:
    stamp = STAMP.read_text("utf-8") if STAMP.exists() else None
    usable = succeeds(PYTHON, "-m", "pip", "--version", quiet=True) if stamp is None else PYTHON.exists()
    if usable and stamp == fingerprint():
        return
    print(f"Installing epilab into {VENV}. This is needed only once.", flush=True)
    interrupted_or_moved = stamp is not None and stamp.partition(" ")[2] != str(ROOT)
    if interrupted_or_moved or not usable:
        create_environment()
    STAMP.write_text(UNFINISHED, "utf-8")
    install_packages()
    STAMP.write_text(fingerprint(), "utf-8")


def run(arguments: list[str]) -> int:
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        workers = min((os.cpu_count() or 1) + 1, 4)  # one more than the cores, since tests often wait for a kernel
        command = ["pytest", "-n", str(workers), "--dist", "loadgroup", *arguments[1:]]
    else:
        command = ["epilab", *(arguments or ["start", str(ROOT / "my-lessons")])]
    command = [str(PYTHON), "-P", "-m", *command]
    os.environ["PATH"] = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")])
    # uv leaves compiling to the first import. Without that cache every kernel starts three times slower.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Windows has no true exec. Leave Ctrl-C to the child, so that it can shut down cleanly.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def main() -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"epilab needs Python 3.11 or newer, and this is {sys.version.split()[0]}. See python.org.")
    try:
        set_up()
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Run this again to finish the install.")
    return run(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
