"""What every instrument shares. It repeats `bodysim.base`, as neither package may import the other."""

from typing import Any

from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

Array = NDArray[Any]
GRAVITY_MPS2 = 9.80665


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
