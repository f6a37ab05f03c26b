"""Named tissues. docs/tissue.md gives the source of every figure."""

import difflib
from collections.abc import Mapping
from typing import Any

from bodysim.errors import InputError
from bodysim.tissue.settings import Patch

DEFAULT_PRESET = "average"
SITE_PRESETS = {"chest": DEFAULT_PRESET, "waist": "waist", "thigh": "thigh"}
_BULK_TO_SHEAR = 50  # Poisson's ratio 0.49


def _layer(name: str, thickness_m: float, shear_pa: float, density: float) -> dict[str, Any]:
    return {
        "name": name,
        "thickness_m": thickness_m,
        "shear_modulus_pa": shear_pa,
        "bulk_modulus_pa": _BULK_TO_SHEAR * shear_pa,
        "density_kg_m3": density,
    }


def _physiological(
    fat_m: float, fat_pa: float, muscle_m: float, muscle_pa: float, beta_s: float, radius_m: float
) -> dict[str, Any]:
    layers = [
        _layer("skin", 0.002, 1333.0, 1109.0),
        _layer("fat", fat_m, fat_pa, 911.0),
        _layer("muscle", muscle_m, muscle_pa, 1090.0),
    ]
    tissue = {"layers": layers, "curvature_radius_m": radius_m, "rayleigh_beta_s": beta_s}
    return {"tissue": tissue, "device": {"preload_n": 3.0}, "gravity": True}


PRESETS: dict[str, dict[str, Any]] = {
    "lean": _physiological(0.004, 752.0, 0.004, 1000.0, beta_s=0.007, radius_m=0.25),
    "average": _physiological(0.009, 752.0, 0.005, 1000.0, beta_s=0.009, radius_m=0.25),
    "soft": _physiological(0.020, 752.0, 0.005, 1000.0, beta_s=0.014, radius_m=0.25),
    "waist": _physiological(0.015, 752.0, 0.008, 3000.0, beta_s=0.012, radius_m=0.15),
    "thigh": _physiological(0.008, 752.0, 0.025, 5000.0, beta_s=0.010, radius_m=0.08),
    # The moduli and the device are the paper's. Thickness and β are fitted to its walking and running ratios.
    "benevicius2013": {
        "tissue": {
            "layers": [{"name": "tissue", "thickness_m": 0.033, "shear_modulus_pa": 100.0, "bulk_modulus_pa": 1000.0}],
            "rayleigh_beta_s": 0.1,
        },
        "device": {},
        "gravity": False,
    },
}


def with_preset(settings: Mapping[str, Any], default: str = DEFAULT_PRESET) -> dict[str, Any]:
    """Complete the `tissue`, `device` and `gravity` of a scenario from the preset that it names."""
    tissue, device = dict(settings.get("tissue", {})), dict(settings.get("device", {}))
    named = tissue.get("preset")
    name = named or default
    if not isinstance(name, str):
        raise InputError("tissue.preset: give one name. A file with several values is a study, for 'bodysim stress'.")
    if name not in PRESETS:
        close = difflib.get_close_matches(str(name), PRESETS, n=1)
        hint = f"Did you mean '{close[0]}'?" if close else f"Choose from {', '.join(PRESETS)}."
        raise InputError(f"tissue.preset: there is no preset '{name}'. {hint}")
    preset = PRESETS[name]
    if "layers" not in tissue:
        tissue["preset"] = name
    elif isinstance(tissue["layers"], list | tuple) and all(isinstance(x, dict) for x in tissue["layers"]):
        amend = named is not None and tissue.get("mesh") is None
        tissue["layers"] = _merge_layers(preset["tissue"]["layers"], list(tissue["layers"]), amend)
    return {
        "tissue": preset["tissue"] | tissue,
        "device": preset["device"] | device,
        "gravity": settings.get("gravity", preset["gravity"]),
    }


def _merge_layers(preset: list[dict[str, Any]], given: list[dict[str, Any]], amend: bool) -> list[Any]:
    known = {layer["name"]: layer for layer in preset}
    merged = [known.get(str(layer.get("name")), {}) | layer for layer in given]
    changed = {str(layer.get("name")): layer for layer in merged}
    if amend and len(changed) == len(merged) < len(known) and changed.keys() <= known.keys():
        return list((known | changed).values())
    return merged


def preset_patch(name: str = DEFAULT_PRESET, **tissue: Any) -> Patch:
    """The preset `name`, with any keys of `Tissue` changed."""
    return Patch.model_validate(with_preset({"tissue": {"preset": name, **tissue}}))
