"""`bodysim simulate`: the whole chain, from the bone to the bias."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from bodysim.progress import Progress, silent
from bodysim.tissue.run import Chunk
from estimators import Inputs
from experiments.bias import SIGNALS, bias_table, with_compensated
from experiments.chain import MotionStatistics, Recordings, record
from experiments.compensation.assumptions import inverter_for
from experiments.estimator_stack import Estimates, estimate_all, with_beats
from experiments.files import OutputFolder
from experiments.motion_source import MotionSource, motion_source
from experiments.own_estimator import Own
from experiments.paraview import ParaviewWriter
from experiments.scenario import Scenario, ScenarioLike, load_scenario
from experiments.signal_store import SignalStore
from experiments.simulation_result import Simulation
from experiments.tissue_source import tissue_source
from experiments.truth_error import error_table
from experiments.vitals import Vitals, vitals_of, wearer_of


def simulate(
    scenario: ScenarioLike = None,
    *,
    fidelity: str | None = None,
    motion: Path | str | None = None,
    seed: int | None = None,
    estimators: Own | Sequence[Own] | None = None,
    compensate: bool | None = None,
    paraview: Path | str | None = None,
    progress: Progress = silent,
) -> Simulation:
    """Run a scenario: a TOML file, a dictionary of the same form, a `Scenario`, or None for the defaults.

    `fidelity`, `motion` (a file) and `seed` override the scenario's. `paraview` is a folder for the deforming mesh.
    `estimators` are your own functions, in place of the scenario's `estimators.own`. `compensate` adds the bias
    that is left after compensation.
    """
    changes = {"solver": {"fidelity": fidelity}, "motion": {"file": motion}, "estimators": {"own": estimators}}
    loaded = load_scenario(scenario, seed=seed, compensation={"enabled": compensate}, **changes)
    source = motion_source(loaded.motion, loaded.person, loaded.random("motion"))
    return run_scenario(loaded, source, paraview=paraview, progress=progress)


def run_scenario(
    scenario: Scenario,
    source: MotionSource,
    observers: Sequence[Callable[[Chunk], None]] = (),
    paraview: Path | str | None = None,
    progress: Progress = silent,
) -> Simulation:
    scenario.estimators.chosen()  # a function that cannot be loaded should fail before the long work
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

    progress("Running the estimators", 0.0)
    vitals = vitals_of(scenario, source.motion, store)
    estimates = estimate_signals(scenario, recordings, vitals)
    bias = bias_table(estimates)
    if scenario.compensation.enabled:
        bias = with_compensated(bias, estimate_signals(scenario, compensated(scenario, recordings, progress), vitals))
    return Simulation(
        scenario=scenario,
        source=source,
        tissue=tissue,
        store=store,
        statistics=statistics,
        recordings=recordings,
        epochs=estimates["measured"].epochs(),
        bias=bias,
        estimates=estimates,
        vitals=vitals,
        error=None if vitals is None else error_table(vitals.physiology, estimates),
    )


def compensated(scenario: Scenario, recordings: Recordings, progress: Progress = silent) -> Recordings:
    """The recordings with the two from the skin turned back into the bone's motion."""
    with threadpool_limits(1):
        inverter = inverter_for(scenario.patch, scenario.sensor, scenario.solver, scenario.compensation, progress)
        progress("Compensating", 0.0)
        perfect = replace(inverter, sensor=scenario.sensor.perfect())
        return replace(recordings, skin=perfect(recordings.skin).bone, measured=inverter(recordings.measured).bone)


def estimate_signals(scenario: Scenario, recordings: Recordings, vitals: Vitals | None = None) -> dict[str, Estimates]:
    """Every estimator on the four recordings. The two on the skin share the ECG that has the motion artefact."""
    settings, wearer, site = scenario.estimators, wearer_of(scenario.person), scenario.motion.site
    ecgs = (None, None) if vitals is None else (vitals.rigid_ecg, vitals.skin_ecg)
    on_bone, on_skin = (with_beats(Inputs(None, ecg, wearer, site), settings) for ecg in ecgs)
    return {
        signal: estimate_all(replace(inputs, acceleration=getattr(recordings, signal)), settings)
        for signal, inputs in zip(SIGNALS, 2 * [on_bone, on_skin], strict=True)
    }
