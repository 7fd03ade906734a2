"""Reads a result file, and measures it against the independent assembly."""
import h5py
import numpy as np

from support.assembly import Assembly


def read_fields(path, group="solution"):
    with h5py.File(path) as file:
        return file[group]["phi"][...], file[group]["q"][...]


def by_element(path, group="solution"):
    """The coordinates, phi and q in one array, with the shapes of format version 2."""
    phi, q = read_fields(path, group)
    with h5py.File(path) as file:
        if file.attrs["format_version"] == 2:
            return np.array([*file["mesh/points"], phi, *q])
        d, n = file.attrs["dimension"], file.attrs["degree"] + 1
        axes = [file[f"mesh/{name}"][...] for name in "xyz"[:d]]
    fields = np.array([*np.meshgrid(*axes[::-1], indexing="ij")[::-1], phi, *q])
    split = fields.reshape(len(fields),
                           *(size for axis in axes[::-1] for size in (len(axis) // n, n)))
    return split.transpose(0, *range(1, 2 * d, 2), *range(2, 2 * d + 1, 2)).reshape(
        len(fields), -1, *[n] * d)


class Reference:
    """The exact discrete solution of a configuration."""

    def __init__(self, config):
        self.system = Assembly(config)
        self.phi, self.q, self.removed_mean = self.system.solve()

    def error(self, path, group="solution"):
        """The larger of a result's relative L2 errors in phi and in q."""
        norm = self.system.norm
        errors = [norm(field.ravel() - exact.ravel()) / norm(exact)
                  for field, exact in zip(read_fields(path, group), (self.phi, self.q))]
        assert all(error >= 0 for error in errors), "the result is not finite"
        return max(errors)


def curved_error(reference, path, group="solution"):
    """As Reference.error(), for a solution of the curved assembly."""
    points, (phi,), q = np.split(by_element(path, group), np.cumsum([len(reference.q), 1]))
    exact = reference.ordered_like(points)
    errors = [exact.norm(field - wanted) / exact.norm(wanted)
              for field, wanted in zip((phi, q), (exact.phi, exact.q))]
    assert all(error >= 0 for error in errors), "the result is not finite"
    return max(errors)
