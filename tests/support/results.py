"""Reads a result file, and measures it against the independent assembly."""
import h5py

from support.assembly import Assembly


def read_fields(path, group="solution"):
    with h5py.File(path) as file:
        return file[group]["phi"][...], file[group]["q"][...]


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
    with h5py.File(path) as file:
        exact = reference.ordered_like(file["mesh/points"][...])
    errors = [exact.norm(field - wanted) / exact.norm(wanted)
              for field, wanted in zip(read_fields(path, group), (exact.phi, exact.q))]
    assert all(error >= 0 for error in errors), "the result is not finite"
    return max(errors)
