"""Seeded random configurations."""
import math
import random

AXES = "xyz"


class Generator(random.Random):
    """Random parts of a problem on one random box."""

    def __init__(self, seed, dimension):
        super().__init__(seed)
        self.box = {}
        for name in AXES[:dimension]:
            start = self.number(-1, 1)
            self.box[name] = [start, round(start + self.uniform(0.6, 2), 5)]

    def number(self, low, high):
        return round(self.uniform(low, high), 5)

    def wave(self, fastest=3):
        """A smooth function between -1 and 1, without symmetry."""
        phase = " + ".join(f"{self.number(fastest / 6, fastest)}*{name}" for name in self.box)
        return f"sin({phase} + {self.number(0, 6)})"

    def smooth(self, fastest=3):
        offset, size = self.number(0.1, 1), self.number(1, 3)
        return f"{offset} + {size}*{self.wave(fastest)}*{self.wave(fastest)}"

    def coefficient(self, size, mesh):
        """Positive: constant, smooth, or with a jump at a breakpoint or inside elements."""
        name = self.choice(list(self.box))
        jump = self.choice(mesh[name][1:-1] or [self.number(*self.box[name])])
        stepped = f"if({name} < {jump}, {self.number(0.2, 0.5)}, {self.number(1, 3)})"
        shape = self.choice(["1", f"exp({self.wave()})", stepped, f"{stepped}*exp({self.wave()})"])
        return f"{self.number(0.5 * size, 2 * size)}*{shape}"

    def side(self, kind):
        # Dirichlet data can be projected only if the mesh, perhaps one element, resolves it.
        side = {kind: self.smooth(0.5 if kind == "dirichlet" else 3)}
        if kind == "robin":
            side["alpha"] = self.choice([self.number(2, 30), f"6 + 4*{self.wave()}"])
        return side

    def boundary(self, kinds):
        boundary = {}
        for name in self.box:
            if self.random() < 0.3:
                boundary[name] = "periodic"
            else:
                boundary.update({name + end: self.side(self.choice(kinds))
                                 for end in ("min", "max")})
        return boundary

    def counts(self, nodes_per_interval):
        """Elements per axis: at most 9, and few enough to keep within a number of nodes."""
        counts = [self.randint(1, 9) for _ in self.box]
        while math.prod(counts) > max(1, nodes_per_interval):
            counts[self.choice([a for a, count in enumerate(counts) if count > 1])] -= 1
        return counts


def poisson_problem(seed, dimension, degree, nodes=5000):
    """The paper's class: -Laplace(phi) = f, each axis periodic or Dirichlet."""
    draw = Generator(f"poisson {seed} {dimension} {degree}", dimension)
    elements = draw.counts(nodes // (degree + 1) ** dimension)
    return {"mesh": {**draw.box, "elements": elements, "degree": degree},
            "problem": {"source": draw.smooth(), "remove_mean": True},
            "boundary": draw.boundary(["dirichlet"])}


def general_problem(seed, nodes=700):
    """Any combination of coefficients, sides, meshes and settings of the scheme."""
    dimension = 1 + seed % 3
    draw = Generator(f"general {seed}", dimension)
    mesh = {"degree": draw.randint(1, (8, 5, 3)[dimension - 1]), "grading": {}}
    for name, (start, end) in draw.box.items():
        inner = round(start + draw.uniform(0.25, 0.75) * (end - start), 5)
        mesh[name] = draw.choice([[start, end], [start, inner, end]])
        mesh["grading"][name] = draw.choice(["s", "s", "s^2", "s*(1 + s)/2", "sin(pi*s/2)"])
    intervals = math.prod(len(mesh[name]) - 1 for name in draw.box)
    mesh["elements"] = draw.counts(nodes // (intervals * (mesh["degree"] + 1) ** dimension))

    problem = {"source": draw.smooth(), "remove_mean": True}
    if draw.random() < 0.75:
        problem["diffusivity"] = draw.coefficient(1, mesh)
    if draw.random() < 0.5:
        problem["reaction"] = draw.coefficient(20, mesh)
    kinds = draw.choice([["neumann"]] + 4 * [["dirichlet", "dirichlet", "neumann", "robin"]])
    scheme = {"dirichlet_penalty": draw.choice([0.5, 0.5, 1, draw.number(0.1, 3)]),
              "length": draw.choice(["auto", "auto", draw.number(0.08, 0.5)]),
              "dirichlet_data": draw.choice(["sampled", "projected"])}
    return {"mesh": mesh, "problem": problem, "boundary": draw.boundary(kinds), "scheme": scheme}
