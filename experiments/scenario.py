"""A scenario: every setting of one simulation."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from bodysim import InputError
from bodysim.person import Person
from bodysim.tissue.presets import DEFAULT_PRESET, SITE_PRESETS, with_preset
from bodysim.tissue.settings import Patch
from experiments.compensation.assumptions import CompensationSettings
from experiments.estimator_stack import EstimatorSettings
from experiments.motion_source import MotionSettings
from experiments.own_estimator import beside
from experiments.settings_file import merged, read_toml, validated
from experiments.tissue_source import Solver
from sensors.accelerometer import Sensor
from sensors.ecg import Ecg

FORMAT_VERSION = 1
_PATH_KEYS = [("motion", "file"), ("tissue", "mesh"), ("tissue", "calibration"), ("sensor", "part")]
# Append only: a stream's place in this list decides its random numbers.
_STREAMS = ("motion", "sensor", "physiology", "markers", "ecg", "cohort")


class Scenario(Patch):
    format_version: int = Field(FORMAT_VERSION, ge=1)
    name: str = ""
    seed: int = Field(0, ge=0)
    motion: MotionSettings = MotionSettings()
    sensor: Sensor = Sensor()
    ecg: Ecg = Ecg()
    solver: Solver = Solver()
    person: Person = Person()
    estimators: EstimatorSettings = EstimatorSettings()
    compensation: CompensationSettings = CompensationSettings()

    @property
    def patch(self) -> Patch:
        return Patch(tissue=self.tissue, device=self.device, gravity=self.gravity)

    @property
    def files(self) -> list[Path]:
        """The files that the scenario reads."""
        values = [*(getattr(getattr(self, table), key) for table, key in _PATH_KEYS), *self.estimators.calibration]
        return [Path(value) for value in values if value is not None and Path(value).is_file()]

    def resolved(self) -> dict[str, Any]:
        """Every setting in force, in a form that `load_scenario` reads back."""
        settings = self.model_dump(mode="json", exclude_none=True)
        if self.device.mass_kg is not None:
            del settings["device"]["density_kg_m3"]
        return settings

    def random(self, stream: str) -> np.random.SeedSequence:
        """An independent stream from the one seed."""
        return np.random.SeedSequence(self.seed, spawn_key=(_STREAMS.index(stream),))


ScenarioLike = Scenario | Mapping[str, Any] | str | Path | None


def load_scenario(source: ScenarioLike = None, /, **changes: Any) -> Scenario:
    """A scenario from a TOML file, a dictionary of the same form, or nothing at all.

    `changes` are laid over it, as in `load_scenario("run.toml", tissue={"preset": "soft"}, seed=3)`.
    """
    if isinstance(source, Scenario):
        settings, label = source.model_dump(exclude_unset=True), "scenario"
        if changes.get("tissue", {}).get("preset"):
            settings = {key: value for key, value in settings.items() if key not in Patch.model_fields}
    elif isinstance(source, str | Path):
        settings, label = with_paths_from(read_toml(Path(source)), Path(source).parent), str(source)
    else:
        settings, label = dict(source or {}), "scenario" if source else "options"
    return scenario_from(merged(settings, changes), label)


def scenario_from(settings: Mapping[str, Any], label: str) -> Scenario:
    version = settings.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{label}: format_version {version} is newer than this bodysim reads. Upgrade bodysim.")
    for table in ("tissue", "device", "motion"):
        if not isinstance(settings.get(table, {}), Mapping):
            raise InputError(f"{label}: '{table}' must be a table. Write [{table}] and its keys below it.")
    if isinstance(calibration := settings.get("tissue", {}).get("calibration"), str | Path):
        settings = _with_calibration(settings, Path(calibration))
    if {"mass_kg", "density_kg_m3"} <= {k for k, value in settings.get("device", {}).items() if value is not None}:
        raise InputError(f"{label}: give device.mass_kg or device.density_kg_m3, not both.")
    try:
        site = str(settings.get("motion", {}).get("site"))
        patch = with_preset(settings, default=SITE_PRESETS.get(site, DEFAULT_PRESET))
    except InputError as error:
        raise InputError(f"{label}: {error}") from error
    return validated(Scenario, {**settings, **patch}, label)


def _with_calibration(settings: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """The tissue, device and gravity of a file from `calibrate tissue`. Keys given in the scenario win."""
    fitted = with_paths_from(read_toml(path), path.parent)
    if fitted.get("format_version") != FORMAT_VERSION or not isinstance(fitted.get("tissue"), Mapping):
        raise InputError(f"{path}: not from 'bodysim calibrate tissue', or newer than this bodysim reads.")
    patch = {key: fitted[key] for key in Patch.model_fields if key in fitted}
    if {"mass_kg", "density_kg_m3"} & set(settings.get("device", {})):
        patch["device"] = {k: v for k, v in patch.get("device", {}).items() if k not in ("mass_kg", "density_kg_m3")}
    return merged(patch, settings)


def with_paths_from(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Paths in a file are relative to that file."""
    settings = dict(settings)
    for table, key in _PATH_KEYS:
        value = settings[table].get(key) if isinstance(settings.get(table), Mapping) else None
        if isinstance(value, str) and (key != "part" or value.lower().endswith(".toml")):  # a part may be a name
            settings[table] = {**settings[table], key: str(folder / Path(value).expanduser())}
    if isinstance(estimators := settings.get("estimators"), Mapping):
        places = {"own": lambda each: beside(each, folder), "calibration": lambda each: folder / str(each)}
        lists = {
            key: estimators[key] if isinstance(estimators[key], list) else [estimators[key]]
            for key in places
            if key in estimators
        }
        settings["estimators"] = {**estimators, **{key: list(map(places[key], given)) for key, given in lists.items()}}
    return settings
