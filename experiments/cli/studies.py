"""The commands that run a study on a cluster: stress and dataset."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.app import app
from experiments.cli.common import NoReport, Out, Seed, finish, out_folder, progress_bar
from experiments.cli.simulate import Fidelity

GUARD_FAILED = 3
StudyFile = Annotated[Path, typer.Argument(help="A scenario in which settings may be lists, ranges or distributions.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local worker processes; 0 to use none. [default: one a core]")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Your own Dask scheduler.")]
Restart = Annotated[bool, typer.Option("--restart", help="Replace the run in --out instead of resuming it.")]


def _announce(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


@app.command()
def stress(
    study: StudyFile,
    workers: Workers = None,
    scheduler: Scheduler = None,
    tolerance: Annotated[float | None, typer.Option(metavar="PCT", help="Find the limits that meet this bias.")] = None,
    max_bias: Annotated[
        float | None, typer.Option(metavar="PCT", help=f"Exit with status {GUARD_FAILED} if a bias is larger.")
    ] = None,
    compensate: Annotated[bool, typer.Option("--compensate", help="Also give the bias after compensation.")] = False,
    fidelity: Fidelity = None,
    restart: Restart = False,
    seed: Seed = None,
    out: Out = None,
    no_report: NoReport = False,
) -> None:
    """Find where estimators break, and which settings cause it."""
    from experiments import robustness

    folder = out_folder(out, "stress")
    with progress_bar() as progress:
        result = robustness.stress(
            study,
            out=folder,
            workers=workers,
            scheduler=scheduler,
            seed=seed,
            fidelity=fidelity,
            tolerance_pct=tolerance,
            max_bias_pct=max_bias,
            compensate=compensate,
            restart=restart,
            progress=progress,
            announce=_announce,
        )
    finish(result, folder, no_report)
    if not result.passed:
        raise typer.Exit(GUARD_FAILED)


@app.command()
def dataset(
    study: StudyFile,
    workers: Workers = None,
    scheduler: Scheduler = None,
    people: Annotated[int | None, typer.Option(metavar="N", help="How many, in place of study.people.")] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Also write every table as CSV.")] = False,
    fidelity: Fidelity = None,
    restart: Restart = False,
    seed: Seed = None,
    out: Out = None,
    no_report: NoReport = False,
) -> None:
    """Write a labelled cohort of virtual people."""
    from experiments import cohort

    folder = out_folder(out, "dataset")
    with progress_bar() as progress:
        result = cohort.dataset(
            study,
            folder,
            workers=workers,
            scheduler=scheduler,
            seed=seed,
            people=people,
            fidelity=fidelity,
            csv=csv,
            restart=restart,
            progress=progress,
            announce=_announce,
        )
    finish(result, folder, no_report)
