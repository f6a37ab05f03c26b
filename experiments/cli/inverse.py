"""The commands that work backward from a measurement: compensate and calibrate tissue."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.app import app, calibrate
from experiments.cli.common import NoReport, Out, finish, out_folder, progress_bar
from experiments.cli.recording_options import Columns, Rate, TimeUnit, Units, WhichSensor

Assumed = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The tissue, device and sensor to assume. [default: the defaults]")
]


@app.command()
def compensate(
    file: Annotated[Path, typer.Argument(help="A recording made on the skin.")],
    scenario: Assumed = None,
    rate: Rate = None,
    units: Units = None,
    sensor: WhichSensor = None,
    time_unit: TimeUnit = None,
    columns: Columns = None,
    out: Out = None,
    no_report: NoReport = False,
) -> None:
    """Recover the bone's acceleration, and export a filter for firmware."""
    import experiments

    folder = out_folder(out, "compensate")
    reading = {"rate_hz": rate, "units": units, "sensor": sensor, "time_unit": time_unit, "columns": columns}
    with progress_bar() as progress:
        result = experiments.compensate(file, scenario, progress=progress, **reading)
    finish(result, folder, no_report)


@calibrate.command()
def tissue(
    file: Annotated[Path, typer.Argument(help="A recording of taps, a transmissibility, or paired motion.")],
    scenario: Assumed = None,
    bone: Annotated[Path | None, typer.Option(metavar="FILE", help="The bone's recording, paired with FILE.")] = None,
    axis: Annotated[str, typer.Option(metavar="A", help="The axis of a transmissibility: x, y or z.")] = "z",
    rate: Rate = None,
    units: Units = None,
    sensor: WhichSensor = None,
    time_unit: TimeUnit = None,
    columns: Columns = None,
    out: Out = None,
    no_report: NoReport = False,
) -> None:
    """Fit the tissue's stiffness and damping, and write tissue.toml."""
    import experiments

    folder = out_folder(out, "tissue")
    reading = {"rate_hz": rate, "units": units, "sensor": sensor, "time_unit": time_unit, "columns": columns}
    with progress_bar() as progress:
        result = experiments.calibrate_tissue(file, scenario, bone=bone, axis=axis, progress=progress, **reading)
    finish(result, folder, no_report)
