"""The `[motion]` table of a scenario, and the motion that it describes."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from bodysim.motion import Motion, jumping, translation
from bodysim.motion.capture.markers import CaptureSettings
from bodysim.person import Person
from experiments.motion_file import motion_from_file

MAX_DURATION_S = 24 * 3600
_DEFAULT_DURATION_S = 10.0


class MotionSettings(CaptureSettings):
    file: Path | None = None
    start_s: float = Field(0.0, ge=0)
    activity: Literal["sine", "sweep", "hop", "jump"] = "hop"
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


@dataclass(frozen=True)
class MotionSource:
    motion: Motion
    label: str  # completes "during …"
    notes: list[str] = field(default_factory=list)


def motion_source(settings: MotionSettings, person: Person, seed: np.random.SeedSequence) -> MotionSource:
    if settings.file is not None:
        motion, notes = motion_from_file(settings.file, settings, settings.start_s, settings.duration_s)
        return MotionSource(motion, settings.file.name, notes)
    duration_s = settings.duration_s or _DEFAULT_DURATION_S
    match settings.activity:
        case "sine":
            motion = translation.sine(duration_s, settings.frequency_hz, settings.amplitude_m, settings.axis)
            return MotionSource(motion, f"a {1000 * settings.amplitude_m:g} mm sine at {settings.frequency_hz:g} Hz")
        case "sweep":
            motion = translation.sweep(
                duration_s, settings.start_hz, settings.end_hz, settings.peak_mps2, settings.axis
            )
            return MotionSource(motion, f"a sweep from {settings.start_hz:g} to {settings.end_hz:g} Hz")
        case "hop":
            motion = jumping.hop(duration_s, settings.frequency_hz, settings.flight_share)
            return MotionSource(motion, f"hopping at {settings.frequency_hz:g} Hz")
        case "jump":
            motion = jumping.jumps([settings.jump_height_m], duration_s)
            return MotionSource(motion, f"jumps of {100 * settings.jump_height_m:g} cm")
