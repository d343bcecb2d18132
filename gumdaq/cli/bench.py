"""The commands that deal with a lab file and its instruments."""

import time
from pathlib import Path
from typing import Annotated

import typer

from config.errors import BadInput
from gumdaq.cli.options import By, LabPath, RunPaths, Simulate, hand, say


def init(
    method: Annotated[str, typer.Argument(metavar="METHOD", help="The method, such as qab or log.")],
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write; by default here.")] = Path(),
) -> None:
    """Write a commented lab file and run file."""
    from acquisition.files import local_zone
    from config.examples import example

    texts = {folder / name: text for name, text in example(method, local_zone(), time.time()).items()}
    if taken := [str(path) for path in texts if path.exists()]:
        raise BadInput(f"{' and '.join(taken)}: already there, and left alone. Name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise BadInput(f"{folder}: cannot be written to ({error.strerror}). Name another folder.") from None
    lab, run = texts
    say(f"Wrote {lab} and {run}. Try them with no hardware:\n  gumdaq serve {lab} {run} --simulate")


def check(lab: LabPath, runs: RunPaths = None, simulate: Simulate = False) -> None:
    """Validate the files, and read each channel once."""
    from acquisition.files import read_files
    from gumdaq.checking import check_bench

    lab_file, run_files = read_files(lab, runs or [])
    if not check_bench(lab_file, run_files, simulate):
        raise typer.Exit(1)


def serve(lab: LabPath, runs: RunPaths = None, simulate: Simulate = False, by: By = None) -> None:
    """Run the daemon: start the runs given, and resume those that are open."""
    from gumdaq.signals import stop_requested

    stop = stop_requested()  # before the slow imports, so that an early Ctrl-C is a clean stop too

    from acquisition.files import read_files
    from gumdaq.serving import serve_lab

    serve_lab(*read_files(lab, runs or []), simulate, hand(by).author, stop)
