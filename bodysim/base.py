"""What every part of the body shares: the array type, gravity and the base of all settings."""

from typing import Any

from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

Array = NDArray[Any]
GRAVITY_MPS2 = 9.80665


class Settings(BaseModel):
    """Immutable, validated once, and intolerant of unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
