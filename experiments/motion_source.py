"""The `[motion]` table of a scenario, and the motion that it describes."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bodysim.motion import Motion, jumping, translation
from bodysim.motion.capture.markers import CaptureSettings
from bodysim.motion.performance import Performance
from bodysim.motion.protocols import LABELS, MAX_DURATION_S, PROTOCOLS, Task, check_speed, lasting
from bodysim.person import Person
from experiments.motion_file import motion_from_file

_DEFAULT_DURATION_S = 10.0
_SHORTEST_BOUT_S = 2.0


class MotionSettings(CaptureSettings):
    file: Path | None = None
    start_s: float = Field(0.0, ge=0)
    activity: Literal["lie", "sit", "stand", "walk", "run", "hop", "jump", "sine", "sweep"] | None = None
    speed_kmh: float | None = None
    protocol: str | None = None
    bouts: tuple[Task, ...] | None = Field(None, min_length=1)
    site: Literal["chest", "waist", "thigh"] = "chest"
    duration_s: float | None = Field(None, ge=0.05, le=MAX_DURATION_S)
    frequency_hz: float = Field(2.2, gt=0, le=200)
    amplitude_m: float = Field(0.01, ge=0, le=1)
    axis: Literal["x", "y", "z"] = "z"
    start_hz: float = Field(1.0, gt=0, le=200)
    end_hz: float = Field(30.0, gt=0, le=200)
    peak_mps2: float = Field(2.0, ge=0, le=200)
    flight_share: float = Field(0.3, gt=0, le=0.7)
    jump_height_m: float = Field(0.2, ge=0.001, le=1)

    @model_validator(mode="after")
    def _asks_for_one_motion(self) -> Self:
        given = [key for key in ("activity", "protocol", "bouts") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"give one of activity, protocol and bouts, not {' and '.join(given)}")
        if self.protocol is not None and self.protocol not in PROTOCOLS:
            raise ValueError(f"there is no protocol '{self.protocol}'. Choose from {', '.join(PROTOCOLS)}")
        if self.speed_kmh is not None and self.activity is None and self.file is None:
            raise ValueError("speed_kmh needs activity = 'walk' or 'run'. In a list of bouts, each takes its own")
        if self.activity is not None:
            check_speed(self.activity, self.speed_kmh)
        if self.start_s and self.file is None:
            raise ValueError("start_s skips the start of a file, but there is no file. Remove it, or give one")
        for place, task in enumerate(self.bouts or (), start=1):
            if task.duration_s < _SHORTEST_BOUT_S:
                raise ValueError(f"bouts[{place}].duration_s must be {_SHORTEST_BOUT_S:g} or more, for the change")
        if sum(task.duration_s for task in self.bouts or ()) > MAX_DURATION_S:
            raise ValueError(f"the bouts last more than {MAX_DURATION_S // 3600} hours in all. Shorten them")
        return self


@dataclass(frozen=True)
class MotionSource:
    motion: Motion
    label: str  # completes "during …"
    notes: list[str] = field(default_factory=list)


def motion_source(settings: MotionSettings, person: Person, seed: np.random.SeedSequence) -> MotionSource:
    """A file comes before anything generated, and hopping is the default."""
    if settings.file is not None:
        motion, notes = motion_from_file(settings.file, settings, settings.start_s, settings.duration_s)
        if settings.activity or settings.protocol or settings.bouts:
            notes.append("The file takes the place of the scenario's generated motion.")
        return MotionSource(motion, settings.file.name, notes)
    duration_s = settings.duration_s or _DEFAULT_DURATION_S
    if settings.activity == "sine":
        motion = translation.sine(duration_s, settings.frequency_hz, settings.amplitude_m, settings.axis)
        return MotionSource(motion, f"a {1000 * settings.amplitude_m:g} mm sine at {settings.frequency_hz:g} Hz")
    if settings.activity == "sweep":
        motion = translation.sweep(duration_s, settings.start_hz, settings.end_hz, settings.peak_mps2, settings.axis)
        return MotionSource(motion, f"a sweep from {settings.start_hz:g} to {settings.end_hz:g} Hz")

    notes = []
    if tasks := list(settings.bouts or PROTOCOLS.get(settings.protocol or "", ())):
        label = f"the protocol {settings.protocol}" if settings.protocol else "a list of bouts"
        whole_s = sum(task.duration_s for task in tasks)
        if settings.duration_s is not None and abs(settings.duration_s - whole_s) > 1e-6:
            tasks = lasting(tasks, settings.duration_s)
            done = "cut" if settings.duration_s < whole_s else "repeated"
            notes.append(f"The bouts last {whole_s:g} s, and are {done} to motion.duration_s = {duration_s:g}.")
    else:
        tasks = [Task(activity=settings.activity or "hop", duration_s=duration_s, speed_kmh=settings.speed_kmh)]
        label = _describe(tasks[0], settings)
    hop = jumping.hop_phases(settings.frequency_hz, settings.flight_share)
    jump = jumping.jump_phases(settings.jump_height_m)
    return MotionSource(Performance(tasks, settings.site, person.height_m, seed, hop, jump), label, notes)


def _describe(task: Task, settings: MotionSettings) -> str:
    if task.activity == "hop":
        return f"hopping at {settings.frequency_hz:g} Hz"
    if task.activity == "jump":
        return f"jumps of {100 * settings.jump_height_m:g} cm"
    return LABELS[task.activity] + (f" at {task.pace_kmh:g} km/h" if task.pace_kmh else "")
