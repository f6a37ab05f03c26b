"""The `[sensor]` table of a scenario: a part, changes to it, and how it is worn."""

from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from sensors.specification import Part, Specification, load_part

Error = Literal[
    "mounting",
    "resonance",
    "bandwidth",
    "gain",
    "offset",
    "cross_axis",
    "nonlinearity",
    "noise",
    "bias_instability",
    "random_walk",
    "gain_drift",
    "offset_drift",
    "clipping",
    "quantisation",
    "aliasing",
    "clock",
    "jitter",
    "dropped_samples",
]
ERRORS: tuple[Error, ...] = get_args(Error)
# Giving the first of a pair sets aside the part's second, which says the same in another way.
_REPLACES = {"bits": "resolution_mg", "bandwidth_share": "bandwidth_hz"}


class Sensor(Specification):
    """Any key of a part file, given here, overrides the part's."""

    part: str = "BMI270"
    mounting_deg: tuple[float, float, float] = (0.0, 0.0, 0.0)  # turned about the device's x, then y, then z
    start_temperature_c: float = Field(25.0, ge=-40, le=125)
    temperature_c: float = Field(32.0, ge=-40, le=125)  # which the sensor approaches on the skin
    warm_up_s: float = Field(300.0, gt=0)
    without: Annotated[tuple[Error, ...], BeforeValidator(lambda v: (v,) if isinstance(v, str) else v)] = ()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if "rate_hz" not in self.model_fields_set:
            # Past the model's freeze, and still counted as unset, so that a change of part brings its own rate.
            self.__dict__["rate_hz"] = load_part(self.part).rate_hz
        part = self.specification()
        if part.range_g is None and (part.bits or part.nonlinearity_pct or part.nonlinearity_tolerance_pct):
            raise ValueError(f"bits and non-linearity are shares of the range, and '{part.name}' has none. Add range_g")
        return self

    def specification(self) -> Part:
        """The part with this table's changes."""
        given = {key: value for key in Specification.model_fields if (value := getattr(self, key)) is not None}
        set_aside = {other: None for key, other in _REPLACES.items() if key in given}
        return load_part(self.part).model_copy(update=set_aside | given)

    def has(self, error: Error) -> bool:
        return error not in self.without

    def perfect(self) -> "Sensor":
        """The sensor without errors that this one is compared with: the true signal at the same instants."""
        return Sensor(part="ideal", rate_hz=self.rate_hz)
