"""The commands that move a bone under the tissue: simulate and jump."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.app import app
from experiments.cli.common import NoReport, Out, Seed, finish, out_folder, progress_bar

Fidelity = Annotated[str | None, typer.Option(metavar="F", help="auto, linear, reduced or full.")]
MotionFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Motion capture: CSV, TRC, C3D, BVH or TSV.")]
Marker = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="The marker or joint at the device's place. Repeat it for the orientation."),
]
UpAxis = Annotated[str | None, typer.Option(metavar="AXIS", help="The motion file's up axis, such as y or -z.")]
Unit = Annotated[str | None, typer.Option(metavar="U", help="The motion file's unit: m, cm, mm, in or cmu.")]
Cutoff = Annotated[float | None, typer.Option(metavar="HZ", help="The markers' low-pass; 0 for none.")]


@app.command()
def simulate(
    scenario: Annotated[Path | None, typer.Argument(help="A TOML file. Without one, the defaults run.")] = None,
    fidelity: Fidelity = None,
    motion: MotionFile = None,
    marker: Marker = None,
    up_axis: UpAxis = None,
    unit: Unit = None,
    cutoff: Cutoff = None,
    compensate: Annotated[bool, typer.Option("--compensate", help="Also give the bias after compensation.")] = False,
    paraview: Annotated[bool, typer.Option("--paraview", help="Also write the deforming mesh, as tissue.pvd.")] = False,
    seed: Seed = None,
    out: Out = None,
    no_report: NoReport = False,
) -> None:
    """Run the whole chain, from the bone's motion to the bias."""
    import experiments

    folder = out_folder(out, "simulate")
    capture = {"file": motion, "markers": marker, "up_axis": up_axis, "unit": unit, "cutoff_hz": cutoff}
    loaded = experiments.load_scenario(scenario, motion=capture, solver={"fidelity": fidelity}, seed=seed)
    with progress_bar() as progress:
        result = experiments.simulate(
            loaded, compensate=compensate or None, paraview=folder if paraview else None, progress=progress
        )
    finish(result, folder, no_report)


@app.command()
def jump(
    scenario: Annotated[Path | None, typer.Option(metavar="FILE", help="Another tissue, device or sensor.")] = None,
    fidelity: Fidelity = None,
    motion: MotionFile = None,
    marker: Marker = None,
    up_axis: UpAxis = None,
    unit: Unit = None,
    cutoff: Cutoff = None,
    seed: Seed = None,
    out: Out = None,
    no_report: NoReport = False,
) -> None:
    """Repeat the jumping experiment, with markers on the forehead and the device."""
    from experiments import jumping

    folder = out_folder(out, "jump")
    capture = {"file": motion, "markers": marker, "up_axis": up_axis, "unit": unit, "cutoff_hz": cutoff}
    loaded = jumping.jump_scenario(scenario, motion=capture, solver={"fidelity": fidelity}, seed=seed)
    with progress_bar() as progress:
        result = jumping.jump(loaded, progress=progress)
    finish(result, folder, no_report)
