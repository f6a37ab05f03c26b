"""The command with which the product proves itself."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.app import app
from experiments.cli.common import NoReport, Out, finish, out_folder, progress_bar


@app.command()
def validate(
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="Real recordings, for more checks.")] = None,
    out: Out = None,
    no_report: NoReport = False,
) -> None:
    """Set every published figure beside ours. Exits with 1 if one has drifted."""
    import experiments

    folder = out_folder(out, "validate")
    with progress_bar() as progress:
        result = experiments.validate(data, progress=progress)
    finish(result, folder, no_report)
    if not result.passed:
        raise typer.Exit(1)
