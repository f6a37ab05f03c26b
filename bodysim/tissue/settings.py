"""What defines the mechanical model: layers of tissue, a device, a strap and gravity."""

import math
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from bodysim.base import Settings


class Layer(Settings):
    """One Neo-Hookean layer. With the user's own mesh, `name` is its physical volume."""

    name: str = Field(min_length=1)
    thickness_m: float | None = Field(None, ge=1e-4, le=0.2)
    shear_modulus_pa: float = Field(gt=0, le=1e9)
    bulk_modulus_pa: float = Field(gt=0, le=1e11)
    density_kg_m3: float = Field(1000.0, ge=1, le=20000)


class Tissue(Settings):
    """A patch bonded to the bone at x = 0. Layers are listed from the skin inward."""

    preset: str | None = None
    mesh: Path | None = None
    calibration: Path | None = Field(None, exclude=True)  # a file of fitted values, read in on loading
    layers: tuple[Layer, ...] = Field(min_length=1)
    width_m: float = Field(0.16, gt=0, le=1)
    height_m: float = Field(0.12, gt=0, le=1)
    curvature_radius_m: float | None = Field(None, gt=0)
    mesh_size_m: float = Field(0.025, gt=0, le=0.5)
    stiffness_scale: float = Field(1.0, ge=1e-3, le=1e6)
    thickness_scale: float = Field(1.0, ge=0.05, le=20)
    rayleigh_alpha_per_s: float = Field(0.0, ge=0)
    rayleigh_beta_s: float = Field(0.0, ge=0)

    @model_validator(mode="after")
    def _check_layers(self) -> Self:
        names = [layer.name for layer in self.layers]
        if len(set(names)) < len(names) or {"device", "bone"} & set(names):
            raise ValueError("give each layer a name of its own, other than 'device' and 'bone'")
        for layer in self.layers:
            if self.mesh is None and layer.thickness_m is None:
                raise ValueError(f"layer '{layer.name}' needs thickness_m, unless a mesh is given")
        if self.mesh is not None and self.thickness_scale != 1:
            raise ValueError("thickness_scale cannot change your own mesh; remove one of them")
        if self.curvature_radius_m is not None and self.curvature_radius_m < self.width_m / 3:
            raise ValueError("curvature_radius_m must be at least a third of width_m")
        return self

    @property
    def thicknesses_m(self) -> list[float]:
        return [self.thickness_scale * (layer.thickness_m or 0.0) for layer in self.layers]

    def damping_ratio(self, frequency_hz: float) -> float:
        """ζ = α / (2ω) + β ω / 2."""
        omega = 2 * math.pi * frequency_hz
        return self.rayleigh_alpha_per_s / (2 * omega) + self.rayleigh_beta_s * omega / 2


class Device(Settings):
    """A rigid block bonded to the skin. The strap acts through its centre of mass."""

    width_m: float = Field(0.08, ge=0.002, le=0.5)
    height_m: float = Field(0.04, ge=0.002, le=0.5)
    thickness_m: float = Field(0.016, ge=2e-4, le=0.2)
    mass_kg: float | None = Field(None, gt=0, le=10)
    density_kg_m3: float = Field(806.0, gt=0, le=25000)
    preload_n: float = Field(0.0, ge=0)
    strap_stiffness_n_m: float = Field(0.0, ge=0)
    strap_shear_stiffness_n_m: float = Field(0.0, ge=0)


class Patch(Settings):
    """The whole mechanical model. Without `gravity` it is weightless; a sensor still reads gravity."""

    tissue: Tissue
    device: Device = Device()
    gravity: bool = True

    @model_validator(mode="after")
    def _check_fit(self) -> Self:
        tissue, device = self.tissue, self.device
        margin_m = min(tissue.width_m - device.width_m, tissue.height_m - device.height_m)
        if tissue.mesh is None and margin_m < 0.004:
            raise ValueError(
                f"the device ({device.width_m:g} × {device.height_m:g} m) must be at least 4 mm smaller than "
                f"the patch ({tissue.width_m:g} × {tissue.height_m:g} m): raise tissue.width_m or tissue.height_m"
            )
        return self
