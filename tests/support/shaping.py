"""Turns a configuration with holes, patches and periodic jumps into a Mesh for the curved assembly.

The outcome is a mesh in which every region and boundary has its name, and a configuration that only
refers to those names.
"""
from functools import reduce

import numpy as np

from .assembly import AXES, evaluate, interpolation, lobatto
from .curved_assembly import CurvedAssembly
from .curved_mesh import Mesh, lattice, load_mesh


def edges_of(breakpoints, counts, gradings):
    intervals = len(breakpoints) - 1
    counts, gradings = (np.broadcast_to(value, intervals) for value in (counts, gradings))
    return np.concatenate([breakpoints[:1]] + [
        low + (high - low) * evaluate(grading, s=np.arange(1, count + 1) / count)
        for low, high, count, grading in zip(breakpoints, breakpoints[1:], counts, gradings)])


def box_mesh(section):
    """`elements` is a list with an entry for each axis."""
    axes = [axis for axis in AXES if axis in section]
    edges = [edges_of(section[axis], counts, section.get("grading", {}).get(axis, "s"))
             for axis, counts in zip(axes, section["elements"])]
    d, n = len(axes), section["degree"] + 1
    unit = lattice((lobatto(n - 1)[0] + 1) / 2, d)
    cells = np.array([[along[k:k + 2] for along, k in zip(edges, cell)]
                      for cell in np.ndindex(*(len(along) - 1 for along in edges))])
    points = (1 - unit) * cells[:, None, :, 0] + unit * cells[:, None, :, 1]
    mesh = Mesh(points.reshape(-1, *[n] * d, d))
    for a, axis in enumerate(axes):
        for end, position in zip(("min", "max"), edges[a][[0, -1]]):
            mesh.boundaries[axis + end] = np.abs(mesh.face_points[..., a] - position).max(1) < 1e-12
    return mesh


def centres(groups, n):
    """Of elements or faces, from their nodes (count, n^k, d)."""
    row = interpolation(lobatto(n - 1)[0], np.zeros(1))[0]
    return reduce(np.kron, [row] * round(np.log(groups.shape[1]) / np.log(n))) @ groups


def holds(condition, points):
    variables = dict(zip(AXES, points.T))
    return np.all([evaluate(part, **variables) for part in condition.split("&&")], 0)


def remove(mesh, gone, name, boundary):
    """Takes elements out of a mesh, and names the faces that this opens, unless they are cut."""
    kept_faces = ~gone.repeat(2 * mesh.dimension)
    stays = kept_faces.repeat(mesh.twin.shape[1])
    twin = mesh.twin[kept_faces]
    opened = (twin >= 0) & ~stays[twin]
    rest = Mesh(mesh.points[~gone])
    rest.twin = np.where((twin < 0) | opened, -1, np.cumsum(stays)[twin] - 1)
    rest.jump = np.where(opened[:, 0], 0, mesh.jump[kept_faces])
    rest.regions = {key: mask[~gone] for key, mask in mesh.regions.items()}
    hole = opened[:, 0]
    for key in set(boundary) & set(mesh.boundaries):
        hole = hole & ~mesh.boundaries[key][kept_faces]
    rest.boundaries = {key: mask[kept_faces] & ~hole for key, mask in mesh.boundaries.items()}
    rest.boundaries[name] = hole
    return rest


def without(entry, *keys):
    return {key: value for key, value in entry.items() if key not in keys}


def shape_regions(mesh, regions, boundary):
    """There may be one hole."""
    for name, entry in regions.items():
        if "where" in entry:
            nodes = mesh.points.reshape(len(mesh.points), -1, mesh.dimension)
            mesh.regions[name] = holds(entry["where"], centres(nodes, mesh.shape[1]))
        if entry.get("remove"):
            mesh = remove(mesh, mesh.regions.pop(name), name, boundary)
    return mesh, {name: without(entry, "where") for name, entry in regions.items()
                  if not entry.get("remove")}


def join_sides(mesh, boundary):
    for axis in set(boundary) & set(AXES):
        mesh.make_periodic(mesh.boundaries[axis + "min"], mesh.boundaries[axis + "max"],
                           boundary[axis]["periodic"])
    return without(boundary, *AXES)


def shape_patches(mesh, boundary):
    """The patches must come last."""
    for name, entry in boundary.items():
        if "where" in entry:
            side = mesh.boundaries[entry["side"]] if "side" in entry else mesh.twin[:, 0] < 0
            mesh.boundaries[name] = side & holds(entry["where"],
                                                 centres(mesh.face_points, mesh.shape[1]))
    return {name: without(entry, "where", "side") for name, entry in boundary.items()}


def assembly_of(config, folder="."):
    section = config["mesh"]
    mesh = (load_mesh(folder / section["file"], section["degree"], section.get("elements", 1))
            if "file" in section else box_mesh(section))
    boundary = join_sides(mesh, config["boundary"])
    mesh, regions = shape_regions(mesh, config.get("regions", {}), boundary)
    boundary = shape_patches(mesh, boundary)
    if section.get("axisymmetric"):
        mesh.boundaries["axis"] = np.abs(mesh.face_points[..., 0]).max(1) < 1e-12
        boundary["axis"] = {"neumann": 0}
    return CurvedAssembly({**config, "regions": regions, "boundary": boundary}, mesh)
