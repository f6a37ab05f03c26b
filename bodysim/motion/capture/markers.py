"""Marker trajectories, the settings that say how to read them, and their usual names."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from bodysim.base import Array, Settings
from bodysim.errors import InputError

Unit = Literal["m", "cm", "mm", "in", "cmu"]
Axis = Literal["x", "y", "z", "-x", "-y", "-z"]

# Names are compared without case, punctuation or a subject's prefix. Earlier ones are preferred.
STERNUM = ("strn", "sternum", "ster", "chest", "sjn", "clav", "ij", "manubrium", "sxs", "px", "xiph", "xiphoid")
STERNUM_PAIR = (("lsternum", "rsternum"),)
SPINE = ("c7", "cv7", "t2", "tv2", "t4", "t8", "tv7", "t10", "tv10")
SHOULDER_PAIRS = (("lacr", "racr"), ("lsho", "rsho"), ("lshoulder", "rshoulder"), ("lsae", "rsae"), ("lac", "rac"))
TRUNK_JOINTS = (
    "thorax", "upperchest", "chest2", "chest", "spine3", "spine2", "spine1", "upperback", "torso", "trunk", "spine",
)  # fmt: skip
UPPER_BODY = re.compile(r"head|^[lr][fb]hd$|neck|^cv?7$|clav|ste?rn|sjn|thorax|chest|acr$|sho|asis?$|psis?$|hip|pelvis")
FEET = re.compile(r"ank|foot|toe|hee|cal|mt[1-5]|meta|f(cc|m[1-5]|al)$")


class CaptureSettings(Settings):
    """Each of these is worked out from the file unless it is given."""

    markers: tuple[str, ...] | None = Field(None, min_length=1)  # the first marks the device's place
    up_axis: Axis | None = None
    forward_axis: Axis | None = None
    unit: Unit | None = None
    cutoff_hz: float | None = Field(None, ge=0)  # 0 leaves the data unfiltered
    max_gap_s: float = Field(0.1, ge=0, le=2)


@dataclass(frozen=True)
class Markers:
    source: str
    names: tuple[str, ...]
    times_s: Array
    positions: Array  # (frames, markers, 3) in the file's unit; NaN where a marker was not seen
    unit: str | None = None  # as the file declares it
    rotations: Array | None = None  # (frames, markers, 3, 3), for the joints of a skeleton

    @property
    def keys(self) -> list[str]:
        return [plain(name) for name in self.names]

    def find(self, usual: Iterable[str]) -> list[int]:
        keys = self.keys
        return [keys.index(key) for key in usual if key in keys]

    def index(self, name: str) -> int:
        if name in self.names:
            return self.names.index(name)
        if found := self.find([plain(name)]):
            return found[0]
        close = difflib.get_close_matches(name.upper(), [known.upper() for known in self.names], n=1)
        hint = f" Did you mean '{self.names[self.find([plain(close[0])])[0]]}'?" if close else ""
        raise InputError(f"{self.source}: there is no marker '{name}'.{hint} It has: {', '.join(self.names)}.")


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.rpartition(":")[2].lower())
