"""Set up .venv on first use, then run gumdaq (`python run.py demo`), its `test` suite or its `benchmarks`."""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
SCRIPTS = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")


def install(extras: str) -> None:
    """Install the project unless the same requirements are there already."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp = ROOT / ".venv" / f"installed-{hashlib.sha256(wanted + bytes(ROOT)).hexdigest()[:12]}{extras}"
    if stamp.exists():
        return
    print("Setting up .venv; this takes about a minute, once.", file=sys.stderr)
    if not any(SCRIPTS.glob("pip*")):
        venv.create(ROOT / ".venv", with_pip=True, symlinks=os.name != "nt")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-c", "constraints.txt"]
    if subprocess.call([*pip, "-e", f".{extras}"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("pip could not install gumdaq: see its message above.")
    stamp.touch()


def become(command: list[str]) -> None:
    """Hand over to the command, so that Ctrl-C and SIGTERM reach it."""
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows has no exec, and sends Ctrl-C to both
    sys.exit(subprocess.call(command))


if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(f"gumdaq needs Python 3.11 or later; this is {sys.version.split()[0]}.")
if sys.argv[1:2] == ["test"]:
    install("[test]")
    os.chdir(ROOT)
    become([PYTHON, "-m", "pytest", "-n", "4", *sys.argv[2:]])
if sys.argv[1:2] == ["benchmarks"]:
    install("[benchmarks]")
    os.chdir(ROOT)
    become([PYTHON, "-m", "benchmarks", *sys.argv[2:]])
install("")
become([str(SCRIPTS / "gumdaq"), *sys.argv[1:]])
