"""`bodysim simulate`: the whole chain, from the bone to the bias."""

from collections.abc import Callable, Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from bodysim.tissue.run import Chunk
from estimators import Inputs, Wearer
from experiments.bias import SIGNALS, bias_table
from experiments.chain import MotionStatistics, record
from experiments.estimator_stack import estimate_all
from experiments.files import OutputFolder
from experiments.motion_source import MotionSource, motion_source
from experiments.paraview import ParaviewWriter
from experiments.progress import Progress, silent
from experiments.scenario import Scenario, ScenarioLike, load_scenario
from experiments.signal_store import SignalStore
from experiments.simulation_result import Simulation
from experiments.tissue_source import tissue_source


def simulate(
    scenario: ScenarioLike = None,
    *,
    fidelity: str | None = None,
    motion: Path | str | None = None,
    seed: int | None = None,
    paraview: Path | str | None = None,
    progress: Progress = silent,
) -> Simulation:
    """Run a scenario: a TOML file, a dictionary of the same form, a `Scenario`, or None for the defaults.

    `fidelity`, `motion` (a file) and `seed` override the scenario's. `paraview` is a folder for the deforming mesh.
    """
    loaded = load_scenario(scenario, solver={"fidelity": fidelity}, motion={"file": motion}, seed=seed)
    source = motion_source(loaded.motion, loaded.person, loaded.random("motion"))
    return run_scenario(loaded, source, paraview=paraview, progress=progress)


def run_scenario(
    scenario: Scenario,
    source: MotionSource,
    observers: Sequence[Callable[[Chunk], None]] = (),
    paraview: Path | str | None = None,
    progress: Progress = silent,
) -> Simulation:
    # The matrices are small: threads would only wait for each other.
    with threadpool_limits(1):
        tissue = tissue_source(scenario.patch, scenario.solver, source.motion, progress)
        run = tissue.run
        store, statistics = SignalStore(), MotionStatistics()
        writer = ParaviewWriter(run, OutputFolder(paraview, scenario.files)) if paraview else None
        observers = [store.append, statistics, *observers, *([writer] if writer else [])]
        steps = writer.chunk_steps if writer else None
        recordings = record(run, scenario.sensor, scenario.random("sensor"), observers, progress, steps)
    if writer:
        writer.finish()

    person = scenario.person
    wearer = Wearer(person.age_y, person.sex, person.mass_kg, person.height_m)
    estimates = {
        signal: estimate_all(
            Inputs(getattr(recordings, signal), None, wearer, scenario.motion.site), scenario.estimators
        )
        for signal in SIGNALS
    }
    return Simulation(
        scenario=scenario,
        source=source,
        tissue=tissue,
        store=store,
        statistics=statistics,
        recordings=recordings,
        epochs=estimates["measured"].epochs(),
        bias=bias_table(scenario.estimators.chosen(), {signal: found.tables for signal, found in estimates.items()}),
    )
