"""From the polynomials of a solution's elements to the lines and triangles of a picture."""
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from .errors import InputError

Array = Any  # of NumPy or of h5py, and of any type
Window = Mapping[str, tuple[float, float]]

AXES = "xyz"
PIECES = {1: 600, 2: 200, 3: 60}  # across the window, by dimension
MOST_PIECES = {1: 512, 2: 64, 3: 16}  # along one element


@dataclass
class Nodal:
    """A solution at its nodes, shaped as in a result file. h5py's datasets will do for arrays."""

    degree: int
    lower: list[float]
    upper: list[float]
    phi: Array
    q: Array
    axes: list[Array] | None = None  # the coordinates along each axis of a box
    points: Array = None  # of any other mesh


@dataclass
class Pieces:
    """Line segments or triangles. Each array is (rows, pieces, vertices)."""

    points: Array  # along the axes that are shown
    values: Array  # phi and the components of q
    reference: Array  # the coordinates within each piece's element, from -1 to 1

    def element_edges(self) -> Array:
        """The sides of triangles that lie on a face of their element, as (lines, 2, 2)."""
        lines = []
        for ends in ([0, 1], [1, 2], [2, 0]):
            on_face = (np.abs(self.reference[..., ends].sum(-1)) > 2 - 1e-7)
            flat = np.abs(self.reference.sum(-1)) > 3 - 1e-7  # the cut runs along that face
            lines.append(self.points[:, (on_face & ~flat).any(0)][..., ends].transpose(1, 2, 0))
        return np.concatenate(lines)


def lagrange_matrix(count: int, points: Array) -> Array:
    """From values at `count` Gauss-Lobatto nodes to their polynomial at points of [-1, 1]."""
    legendre: Any = np.polynomial.legendre
    nodes = [-1, *np.sort(legendre.Legendre.basis(count - 1).deriv().roots().real), 1]
    return legendre.legvander(points, count - 1) @ np.linalg.inv(
        legendre.legvander(nodes, count - 1))


def box_elements(nodal: Nodal, window: Window) -> Array:
    """Reads the elements that touch the window, as (coordinates and fields, elements, n, ...)."""
    assert nodal.axes
    n, d, index = nodal.degree + 1, len(nodal.axes), []
    for x, (low, high) in zip(nodal.axes, (window[name] for name in AXES[:d])):
        first = np.searchsorted(x[n::n], low, side="right")
        last = max(first, np.searchsorted(x[n::n], high))
        index.append(slice(first * n, (last + 1) * n))
    part = tuple(index[::-1])
    coordinates = np.meshgrid(*(x[chosen] for x, chosen in zip(nodal.axes[::-1], part)),
                              indexing="ij")[::-1]
    rows = np.array([*coordinates, nodal.phi[part], *nodal.q[(slice(None), *part)]])
    rows = rows.reshape(len(rows), *(size for along in rows.shape[1:] for size in (along // n, n)))
    return rows.transpose(0, *range(1, 2 * d, 2), *range(2, 2 * d + 1, 2)).reshape(
        len(rows), -1, *[n] * d)


def curved_elements(nodal: Nodal, window: Window) -> Array:
    rows = np.concatenate([nodal.points[...], nodal.phi[...][None], nodal.q[...]])
    near = np.ones(rows.shape[1], bool)
    for x, name in zip(rows[:len(nodal.lower)].reshape(len(nodal.lower), len(near), -1), AXES):
        bulge = np.ptp(x, axis=1) / 4
        near &= (x.max(1) + bulge >= window[name][0]) & (x.min(1) - bulge <= window[name][1])
    return rows[:, near]


def cut_box(rows: Array, axis: int, at: float) -> Array:
    """One layer of bricks becomes the rectangles of its section."""
    low, high = rows[axis].min(), rows[axis].max()
    weights = lagrange_matrix(rows.shape[-1], np.array([2 * (at - low) / (high - low) - 1]))[0]
    return np.tensordot(rows, weights, (-1 - axis, 0))


def lattices(rows: Array, widths: Array) -> Iterator[Array]:
    """Samples each element evenly, and the more finely the larger it looks. `widths` are those of
    the window along each coordinate. The reference coordinates are appended to the rows."""
    d, n = rows.ndim - 2, rows.shape[-1]
    scaled = rows[:len(widths)] / widths.reshape(-1, *[1] * (d + 1))
    lengths = np.array([np.abs(np.diff(scaled, axis=2 + a)).max(0).sum(1 + a).reshape(
        rows.shape[1], -1).max(1) for a in range(d)]).T
    counts = 2 ** np.ceil(np.log2(np.clip(lengths * PIECES[d], 1, MOST_PIECES[d]))).astype(int)
    for along in np.unique(counts, axis=0):
        fine = rows[:, (counts == along).all(1)]
        references = [np.linspace(-1, 1, count + 1) for count in along]
        for reference in reversed(references):
            fine = np.moveaxis(fine @ lagrange_matrix(n, reference).T, -1, 2)
        yield np.concatenate([fine, [np.broadcast_to(x, fine.shape[1:])
                                     for x in np.meshgrid(*references, indexing="ij")]])


def split_into_simplices(lattice: Array) -> Array:
    """Segments, triangles or tetrahedra between the points, as (rows, simplices, vertices)."""
    parts = []
    for order in permutations(range(lattice.ndim - 2)):
        corners = [lattice[(..., *(slice(1, None) if axis in order[:step] else slice(-1)
                                   for axis in range(len(order))))]
                   for step in range(len(order) + 1)]
        parts.append(np.stack(corners, -1).reshape(len(lattice), -1, len(corners)))
    return np.concatenate(parts, 1)


def cut_tetrahedra(tetrahedra: Array, heights: Array) -> Array:
    """The triangles on which the heights of the vertices, interpolated linearly, are zero."""
    crossed = (heights.min(1) < 0) & (heights.max(1) >= 0)
    order = np.argsort(heights[crossed])
    heights = np.take_along_axis(heights[crossed], order, 1)
    tetrahedra = np.take_along_axis(tetrahedra[:, crossed], order[None], 2)
    triangles = []
    for below, low, high in ((1, [0, 0, 0], [1, 2, 3]), (2, [0, 0, 1], [2, 3, 3]),
                             (2, [0, 1, 1], [2, 3, 2]), (3, [0, 1, 2], [3, 3, 3])):
        chosen = (heights < 0).sum(1) == below
        ends, values = heights[chosen], tetrahedra[:, chosen]
        share = ends[:, low] / (ends[:, low] - ends[:, high])
        triangles.append((1 - share) * values[..., low] + share * values[..., high])
    return np.concatenate(triangles, 1)


def tessellate(nodal: Nodal, window: Window) -> Pieces:
    """The window names every axis. In 3D one of them has two equal ends, which gives the plane."""
    d = len(nodal.lower)
    ends = np.array([window[name] for name in AXES[:d]])
    shown = ends[:, 1] > ends[:, 0]
    axis, at = int(np.argmin(shown)), ends[np.argmin(shown), 0]
    rows = (box_elements if nodal.axes else curved_elements)(nodal, window)
    if d == 3 and nodal.axes:
        rows = cut_box(rows, axis, at)
    elif d == 3:  # a plane on the boundary must still have something on both sides
        margin = 1e-9 * (nodal.upper[axis] - nodal.lower[axis])
        at = np.clip(at, nodal.lower[axis] + margin, nodal.upper[axis] - margin)
    parts = []
    widths = np.where(shown, np.ptp(ends, axis=1), np.ptp(ends, axis=1).max())
    for lattice in lattices(rows, widths) if rows.size else ():
        simplices = split_into_simplices(lattice)
        parts.append(cut_tetrahedra(simplices, simplices[axis] - at) if rows.ndim == 5
                     else simplices)
    if not sum(part.size for part in parts):
        raise InputError("the window or the plane misses the domain")
    pieces = np.concatenate(parts, 1)
    return Pieces(pieces[:d][shown], pieces[d:2 * d + 1], pieces[2 * d + 1:])


def rasterise(triangles: Array, values: Array, ends: Array, count: int) -> Array:
    """Rows of values on `count` by `count` even points; NaN where there is no triangle."""
    x = (triangles - ends[:, :1, None]) / np.diff(ends)[..., None] * (count - 1)
    first = np.clip(np.ceil(x.min(-1) - 1e-6), 0, count).astype(int)
    sizes = np.maximum(np.clip(np.floor(x.max(-1) + 1e-6), -1, count - 1).astype(int) - first + 1,
                       0)
    pixels = sizes.prod(0)
    owner = np.repeat(np.arange(len(pixels)), pixels)
    number = np.arange(len(owner)) - np.repeat(np.cumsum(pixels) - pixels, pixels)
    at = first[:, owner] + np.divmod(number, sizes[0, owner])[::-1]
    u, v = x[:, owner] - at[..., None]
    areas = np.roll(u, 1, 1) * np.roll(v, 2, 1) - np.roll(u, 2, 1) * np.roll(v, 1, 1)
    with np.errstate(all="ignore"):
        shares = areas / areas.sum(1, keepdims=True)
    inside = (shares > -1e-6).all(1) & np.isfinite(shares).all(1)
    image = np.full((len(values), count, count), np.nan)
    image[:, at[1, inside], at[0, inside]] = (values[:, owner[inside]] * shares[inside]).sum(-1)
    return image
