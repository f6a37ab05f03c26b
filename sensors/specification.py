"""What a datasheet says of an accelerometer, and the part files that hold it."""

import difflib
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationError

from sensors.base import Settings
from sensors.errors import InputError
from sensors.formats.text import read_text

FORMAT_VERSION = 1
_FOLDER = Path(__file__).with_name("parts")


def _for_each_axis(value: Any) -> Any:
    return (value,) * 3 if isinstance(value, int | float) else value


def _within(low: float, high: float) -> Any:
    return Field(ge=low, le=high)


_Signed = Annotated[float, _within(-90, 1000)]
_Size = Annotated[float, _within(0, 1e6)]
_Share = Annotated[float, _within(0, 50)]
_Corner = Annotated[float, _within(0.1, 1e6)]
_Row = tuple[_Signed, _Signed, _Signed]
_EACH_AXIS = BeforeValidator(_for_each_axis)


class Specification(Settings):
    """In datasheet units. A key that is left out is an error that the part does not have.

    A unit's value is the fixed one plus a uniform draw within ± the tolerance. Keys with three values, for x, y and z,
    also take one.
    """

    rate_hz: float = Field(100.0, ge=1, le=10_000)
    range_g: float | None = Field(None, gt=0, le=10_000)
    bits: int | None = Field(None, ge=2, le=32)
    resolution_mg: float | None = Field(None, ge=1e-6, le=10_000)  # the step, where it does not follow from the bits

    bandwidth_hz: Annotated[tuple[_Corner, _Corner, _Corner], _EACH_AXIS] | None = None
    bandwidth_share: float | None = Field(None, ge=0.01, le=10)  # of the rate, where the filter follows it
    filter_order: int | None = Field(None, ge=1, le=8)  # of the Butterworth filter; 1 if not given
    resonance_hz: float | None = Field(None, ge=1, le=1e6)
    damping_ratio: float | None = Field(None, ge=0.01, le=10)  # of the proof mass; 0.7 if not given

    gain_error_pct: Annotated[_Row, _EACH_AXIS] | None = None
    gain_tolerance_pct: _Share | None = None
    offset_mg: Annotated[tuple[float, float, float], _EACH_AXIS] | None = None
    offset_tolerance_mg: Annotated[tuple[_Size, _Size, _Size], _EACH_AXIS] | None = None
    cross_axis_pct: tuple[_Row, _Row, _Row] | None = None  # row: the axis that reads; the diagonal is not used
    cross_axis_tolerance_pct: _Share | None = None
    nonlinearity_pct: float | None = Field(None, ge=-30, le=30)
    nonlinearity_tolerance_pct: float | None = Field(None, ge=0, le=30)

    noise_density_ug_rthz: Annotated[tuple[_Size, _Size, _Size], _EACH_AXIS] | None = None
    bias_instability_ug: Annotated[tuple[_Size, _Size, _Size], _EACH_AXIS] | None = None
    random_walk_ug_rts: Annotated[tuple[_Size, _Size, _Size], _EACH_AXIS] | None = None

    gain_drift_pct_per_c: float | None = Field(None, ge=0, le=1)  # both drifts are tolerances
    offset_drift_mg_per_c: Annotated[tuple[_Size, _Size, _Size], _EACH_AXIS] | None = None

    clock_error_ppm: float | None = Field(None, ge=-2e5, le=2e5)
    clock_tolerance_ppm: float | None = Field(None, ge=0, le=2e5)
    jitter_us: _Size | None = None
    dropped_share: float | None = Field(None, ge=0, le=0.9)

    @property
    def step_g(self) -> float | None:
        if self.resolution_mg:
            return self.resolution_mg / 1000
        return 2 * self.range_g / 2**self.bits if self.range_g and self.bits else None

    @property
    def corners_hz(self) -> tuple[float, float, float] | None:
        """Each axis's −3 dB frequency."""
        if self.bandwidth_hz or not self.bandwidth_share:
            return self.bandwidth_hz
        return _for_each_axis(self.bandwidth_share * self.rate_hz)


class Part(Specification):
    format_version: int = Field(FORMAT_VERSION, ge=1)
    name: str = ""
    rates_hz: tuple[float, ...] = ()  # what the real part offers; empty for any
    ranges_g: tuple[float, ...] = ()

    def toml(self, comment: str) -> str:
        keys = self.model_dump(mode="json", exclude_defaults=True)
        head = {"format_version": FORMAT_VERSION, "name": self.name, "rate_hz": self.rate_hz}
        # Numbers, text and lists are written alike in JSON and TOML, and this keeps a matrix on one line.
        lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in (head | keys).items()]
        return "\n".join([*(f"# {line}" for line in comment.splitlines()), *lines, ""])


def part_names() -> list[str]:
    return sorted((path.stem for path in _FOLDER.glob("*.toml")), key=str.lower)


def load_part(part: str | Path) -> Part:
    """A built-in part by its name, in any case, or a file ending in .toml."""
    path = Path(part)
    if path.suffix.lower() != ".toml":
        names = {name.lower(): name for name in part_names()}
        if str(part).lower() not in names:
            raise InputError(f"there is no part '{part}'. Choose {', '.join(names.values())}, or a .toml file")
        path = _FOLDER / f"{names[str(part).lower()]}.toml"
    try:
        keys = tomllib.loads(read_text(path).replace("\u00a0", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}. Numbers take a decimal point, text quotes") from error
    except InputError as error:
        raise InputError(str(error).rstrip(".")) from error
    if isinstance(keys.get("format_version"), int) and keys["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path}: format_version {keys['format_version']} is newer than this reads. Upgrade bodysim")
    try:
        return Part.model_validate({"name": path.stem} | keys)
    except ValidationError as error:
        raise InputError(f"{path}: {_describe(error.errors()[0])}") from error


def _describe(problem: Mapping[str, Any]) -> str:
    key = problem["loc"][0]
    if problem["type"] != "extra_forbidden":
        return f"{key} = {problem['input']!r}: {problem['msg'].replace('Input should', 'it must', 1)}"
    close = difflib.get_close_matches(key, Part.model_fields, n=3, cutoff=0.5) or list(Part.model_fields)
    return f"unknown key '{key}'. Use one of {', '.join(close)}"
