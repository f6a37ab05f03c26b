"""Tetrahedral meshes from gmsh: a layered patch with its device, or the user's own file."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from bodysim.base import Array
from bodysim.errors import InputError
from bodysim.tissue.fem import HOW_TO_INSTALL
from bodysim.tissue.settings import Patch

MAX_CELLS = 12_000
_TRIANGLES, _TETRAHEDRA = {2: 3, 9: 6}, {4: 4, 11: 10}  # gmsh's element type: its number of nodes
# Cell sizes as shares of mesh_size_m: along the device's rim, across it, at the patch's edge, and through a layer.
_ALONG_RIM, _ACROSS_RIM, _OUTER, _SHEET = 0.8, 0.24, 1.4, 0.5


@dataclass(frozen=True)
class Mesh:
    """Straight-sided tetrahedra. `region` counts the layers from 0; the device comes after the last."""

    points_m: Array
    cells: Array
    region: Array
    bone_triangles: Array


def mesh_of(patch: Patch) -> Mesh:
    names = [layer.name for layer in patch.tissue.layers]
    with _gmsh() as gmsh:
        if patch.tissue.mesh is not None:
            return _read(gmsh, patch.tissue.mesh, names)
        _extrude(gmsh, patch)
        mesh = _collect(gmsh, names, "tissue.mesh_size_m")
    if (radius_m := patch.tissue.curvature_radius_m) is None:
        return mesh
    return replace(mesh, points_m=_bend(mesh.points_m, radius_m, sum(patch.tissue.thicknesses_m)))


@contextmanager
def _gmsh() -> Iterator[Any]:
    try:
        import gmsh
    except OSError as error:
        raise InputError(f"gmsh cannot load a system library ({error}). {HOW_TO_INSTALL}") from error
    gmsh.initialize(readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        yield gmsh
    finally:
        gmsh.finalize()


def _extrude(gmsh: Any, patch: Patch) -> None:
    """Triangulate the bone and extrude it, so that a thin layer costs one sheet of flat cells."""
    tissue, device, geo = patch.tissue, patch.device, gmsh.model.geo
    size_m = tissue.mesh_size_m
    sheets = [math.ceil(thickness / (_SHEET * size_m) - 1e-9) for thickness in tissue.thicknesses_m]
    expected_cells = 3 * sum(sheets) * 4 * tissue.width_m * tissue.height_m / size_m**2
    if expected_cells > 2 * MAX_CELLS:
        raise InputError(
            f"tissue.mesh_size_m = {size_m:g} would give about {expected_cells:.2g} cells; the limit is "
            f"{MAX_CELLS}. The size is in metres, and the presets are converged at 0.025."
        )

    def rectangle(width_m: float, height_m: float, spacing_m: float, grow_m: float = 0.0) -> int:
        signs = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
        corners = [geo.addPoint(0, y * (width_m / 2 + grow_m), z * (height_m / 2 + grow_m)) for y, z in signs]
        sides = [geo.addLine(corners[i - 1], corners[i]) for i in range(4)]
        for side, length_m in zip(sides, 2 * [height_m, width_m], strict=True):
            geo.mesh.setTransfiniteCurve(side, math.ceil(length_m / spacing_m - 1e-9) + 1)
        return geo.addCurveLoop(sides)

    # Stress is singular along the device's rim, so a narrow band of cells lies on each side of it.
    near_m = size_m * min(1, math.sqrt(device.width_m * device.height_m) / 0.04)
    margin_m = min(tissue.width_m - device.width_m, tissue.height_m - device.height_m) / 2
    band_m = min(_ACROSS_RIM * near_m, margin_m / 3, device.width_m / 4, device.height_m / 4)
    loops = [rectangle(device.width_m, device.height_m, _ALONG_RIM * near_m, grow_m) for grow_m in (-band_m, 0, band_m)]
    loops.append(rectangle(tissue.width_m, tissue.height_m, _OUTER * size_m))
    faces = [geo.addPlaneSurface(loops[:1]), *(geo.addPlaneSurface([outer, inner]) for inner, outer in pairwise(loops))]
    groups = [(2, "bone", faces)]
    for layer, thickness_m, count in list(zip(tissue.layers, tissue.thicknesses_m, sheets, strict=True))[::-1]:
        made = geo.extrude([(2, face) for face in faces], thickness_m, 0, 0, numElements=[count])
        volumes = [i for i, (dimension, _) in enumerate(made) if dimension == 3]
        groups.append((3, layer.name, [made[i][1] for i in volumes]))
        faces = [made[i - 1][1] for i in volumes]
    made = geo.extrude([(2, face) for face in faces[:2]], device.thickness_m, 0, 0, numElements=[1])
    groups.append((3, "device", [tag for dimension, tag in made if dimension == 3]))
    geo.synchronize()
    for dimension, name, tags in groups:
        gmsh.model.setPhysicalName(dimension, gmsh.model.addPhysicalGroup(dimension, tags), name)
    gmsh.model.mesh.generate(3)


def _bend(points_m: Array, radius_m: float, thickness_m: float) -> Array:
    """Wrap the patch round a vertical cylinder, as on a chest. Widths are kept at the skin."""
    x, y, z = points_m.T
    angle = y / (radius_m + thickness_m)
    return np.column_stack([(radius_m + x) * np.cos(angle) - radius_m, (radius_m + x) * np.sin(angle), z])


def _read(gmsh: Any, path: Path, names: list[str]) -> Mesh:
    # gmsh runs any other text as a script, and scripts can start programs.
    with path.open("rb") as file:
        if path.suffix.lower() != ".msh" or not file.read(11) == b"$MeshFormat":
            raise InputError(f"{path}: not a gmsh mesh. Save it from gmsh as .msh, version 2 or 4.")
    try:
        gmsh.merge(str(path))
    except Exception as error:  # gmsh raises nothing more specific
        raise InputError(f"{path}: gmsh cannot read it ({error}). Save it again as .msh.") from error
    mesh = _collect(gmsh, names, str(path))
    extent_m = np.ptp(mesh.points_m, axis=0).max()
    if not 0.002 <= extent_m <= 2:
        raise InputError(f"{path}: the mesh is {extent_m:g} m across. Scale its coordinates to metres.")
    return mesh


def _collect(gmsh: Any, names: list[str], source: str) -> Mesh:
    model = gmsh.model
    groups = {(d, model.getPhysicalName(d, tag)): tag for d, tag in model.getPhysicalGroups()}
    wanted = [*((3, name) for name in [*names, "device"]), (2, "bone")]

    def listed(keys: list[tuple[int, str]]) -> str:
        return ", ".join(f"{'volume' if d == 3 else 'surface'} '{name}'" for d, name in keys) or "none"

    missing = [key for key in wanted if key not in groups]
    if missing:
        raise InputError(
            f"{source}: the physical groups lack {listed(missing)} (found: {listed(list(groups))}). "
            "Name one volume after each of tissue.layers, one 'device', and the driven surface 'bone'."
        )
    unused = [key for key in groups if key[0] == 3 and key not in wanted]
    if unused:
        raise InputError(f"{source}: {listed(unused)} has no material. Add it to tissue.layers.")

    def elements(dimension: int, name: str) -> Array:
        known, found = _TETRAHEDRA if dimension == 3 else _TRIANGLES, []
        for entity in model.getEntitiesForPhysicalGroup(dimension, groups[dimension, name]):
            kinds, _, nodes = model.mesh.getElements(dimension, entity)
            for kind, tags in zip(kinds, nodes, strict=True):
                if kind not in known:
                    raise InputError(f"{source}: '{name}' has other cells than tetrahedra. Mesh it with those.")
                found.append(np.reshape(tags, (-1, known[kind]))[:, : dimension + 1])
        if not found:
            raise InputError(f"{source}: '{name}' has no elements. Mesh in three dimensions before saving.")
        return np.vstack(found).astype(np.int64)

    *volumes, bone = (elements(*key) for key in wanted)
    used, cells = np.unique(np.vstack(volumes), return_inverse=True)
    if cells.size > 4 * MAX_CELLS:
        raise InputError(f"{source}: {cells.size // 4} cells; the limit is {MAX_CELLS}. Use larger cells.")
    tissue_nodes = np.vstack(volumes[:-1])
    if np.isin(volumes[-1], tissue_nodes).sum(axis=1).max() < 3 or not np.isin(bone, tissue_nodes).all():
        raise InputError(
            f"{source}: the device and the bone must share their faces with the tissue. "
            "Join the volumes (BooleanFragments) before meshing."
        )
    tags, coordinates, _ = model.mesh.getNodes()
    order = np.argsort(tags)
    points = np.reshape(coordinates, (-1, 3))[order[np.searchsorted(np.asarray(tags)[order], used)]]
    region = np.repeat(np.arange(len(volumes)), [len(volume) for volume in volumes])
    return Mesh(points, cells.reshape(-1, 4), region, np.searchsorted(used, bone))
