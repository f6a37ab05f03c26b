"""The command groups on which each module of this package registers its commands."""

from typing import Annotated

import typer

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
calibrate = typer.Typer(no_args_is_help=True, help="Fit a tissue, a sensor or an estimator to measurements.")
app.add_typer(calibrate, name="calibrate")


def _show_version(asked: bool) -> None:
    if asked:
        from bodysim import __version__

        print(f"bodysim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """How wrong is an estimate from a body-worn accelerometer, why, and what would fix it?"""
