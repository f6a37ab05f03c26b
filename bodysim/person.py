"""The simulated person."""

from typing import Literal

from pydantic import Field

from bodysim.base import Settings


class Person(Settings):
    age_y: float = Field(30.0, ge=10, le=100)
    sex: Literal["female", "male"] = "male"
    mass_kg: float = Field(75.0, ge=25, le=250)
    height_m: float = Field(1.75, ge=1.2, le=2.3)
