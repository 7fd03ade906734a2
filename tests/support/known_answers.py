"""Problems whose figures are known from outside, for judging the error estimates.

An answer's key is its path in a mode's JSON block. Its value is a number, or None for a figure that
has no finite limit, or a published number together with that number's own uncertainty.
"""
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product

import numpy as np
import sympy
import yaml
from scipy import optimize, special

from .meshes import from_geo, random_mesh
from .program import EXAMPLES

PI = np.pi
COORDINATES = sympy.symbols("x y z", real=True)
GROUNDED = {"all": {"dirichlet": 0}}


@dataclass
class Problem:
    config: dict
    answers: dict
    accuracies: tuple = (1e-2, 1e-4, 1e-6)
    drawing: str | None = None  # for Gmsh
    order: int = 1

    def configure(self, directory, accuracy):
        config = {"accuracy": accuracy, **self.config}
        if self.drawing:
            path = from_geo(directory / "case.msh", self.drawing, self.order)
            config["mesh"] = {"file": path.name, **config.get("mesh", {})}
        return config


PROBLEMS = {}


def problem(make):
    PROBLEMS[make.__name__] = cache(make)
    return make


# ---- Figures from a formula. ----

def graded_rule(low, high, layers=14):
    """A Gauss rule on intervals that shrink towards both ends."""
    cuts = np.r_[0, 0.5 * 0.2 ** np.arange(layers, 0, -1), 0.25, 0.5]
    x, w = np.polynomial.legendre.leggauss(24)
    points = (cuts[:-1, None] + np.diff(cuts)[:, None] * (x + 1) / 2).ravel() * (high - low)
    weights = (np.diff(cuts)[:, None] * w / 2).ravel() * (high - low)
    return np.r_[low + points, high - points], np.r_[weights, weights]


def integral(function, boxes):
    """Over boxes [(low, high), ...], at whose rims the function may be singular."""
    total = 0
    for box in boxes:
        rules = [graded_rule(*ends, 14 if len(box) < 3 else 2) if np.ndim(ends) else ([ends], [1])
                 for ends in box]
        values = function(*np.meshgrid(*(x for x, _ in rules), indexing="ij"))
        for _, weights in rules:
            values = np.tensordot(weights, values, 1)
        total += values
    return float(total)


class Formula:
    """An exact phi, with the source that it needs. nu is a number, a formula or a matrix."""

    def __init__(self, phi, dimension, nu=1, sigma=0):
        self.x = COORDINATES[:dimension]
        parse = {"locals": {str(x): x for x in self.x}}
        self.phi = sympy.sympify(phi, **parse)
        nu = sympy.Matrix(nu) if isinstance(nu, list) else sympy.sympify(nu, **parse)
        self.gradient = sympy.Matrix([self.phi.diff(x) for x in self.x])
        self.q = nu * self.gradient
        self.source = str(sigma * self.phi - sum(q.diff(x) for q, x in zip(self.q, self.x)))
        self.text = str(self.phi)

    def function(self, expression):
        compiled = sympy.lambdify(self.x, expression, ["scipy", "numpy"])
        return lambda *x: compiled(*x) + 0 * x[0]

    def at(self, points):
        values = [self.function(part) for part in (self.phi, *self.q)]
        return probe_answers([[float(value(*map(np.float64, point))) for value in values]
                              for point in points])

    def over(self, boxes, energy=True):
        density = self.function(self.q.dot(self.gradient))
        return {("integrals", "phi"): integral(self.function(self.phi), boxes),
                ("integrals", "energy"): integral(density, boxes) if energy else None}

    def through(self, axes):
        """The sides of a box with these breakpoints."""
        answers = {}
        for a, end in product(range(len(axes)), (0, -1)):
            spans = [[axis[end]] if b == a else list(pairwise(axis)) for b, axis in enumerate(axes)]
            answers["flux", "xyz"[a] + ("max" if end else "min")] = \
                (1 if end else -1) * integral(self.function(self.q[a]), product(*spans))
        return answers


def probe_answers(rows):
    answers = {}
    for i, (phi, *q) in enumerate(rows):
        answers["probes", i, "phi"] = phi
        answers.update({("probes", i, "q", a): value for a, value in enumerate(q)})
    return answers


def cells_of(*axes):
    return list(product(*map(pairwise, axes)))


def figures(**integrals):
    return {("integrals", name): value for name, value in integrals.items()}


def fluxes(**values):
    return {("flux", name): value for name, value in values.items()}


def polygon(*corners, size=2, groups=None):
    """A drawing. Line k runs from corner k, counting from 1."""
    n = len(corners)
    text = "".join(f"Point({k})={{{x},{y},0,{size}}};" for k, (x, y) in enumerate(corners, 1))
    text += "".join(f"Line({k})={{{k},{k % n + 1}}};" for k in range(1, n + 1))
    text += f'Curve Loop(1)={{1:{n}}};Plane Surface(1)={{1}};Physical Surface("part")={{1}};'
    return text + "".join(f'Physical Curve("{name}")={{{lines}}};'
                          for name, lines in (groups or {}).items())


L_CORNERS = [(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)]
L_CELLS = [[(0, 1), (0, 1)], [(-1, 0), (0, 1)], [(-1, 0), (-1, 0)]]
L_BOX = {"mesh": {"x": [-1, 0, 1], "y": [-1, 0, 1]},
         "regions": {"notch": {"where": "x > 0 && y < 0", "remove": True}}}
L_INTEGRAL = 0.2140758027, 5e-11
# The angle runs from 0 to 3 pi / 2, with its cut in the notch.
L_CORNER = "(x**2 + y**2)**(1/3) * sin(2/3 * (atan2(-x - y, y - x) + 3*pi/4))"
SQUARE = {"x": [0, 1], "y": [0, 1]}
OCC = 'SetFactory("OpenCASCADE");'
ODD = np.arange(1, 4001, 2)


# ---- Smooth, or nearly so. ----

@problem
def torsion():
    def at(x, y):
        k = ODD * PI
        near, far = np.exp(-k * y), np.exp(-k * (1 - y))
        even, odd = (near + far) / (1 + np.exp(-k)), (far - near) / (1 + np.exp(-k))
        return [x * (1 - x) / 2 - np.sum(4 / k**3 * np.sin(k * x) * even),
                0.5 - x - np.sum(4 / k**2 * np.cos(k * x) * even),
                -np.sum(4 / k**2 * np.sin(k * x) * odd)]
    probes = [[0.3, 0.1], [0.04, 0.07]]
    total = 1 / 12 - 16 / PI**5 * np.sum(np.tanh(ODD * PI / 2) / ODD.astype(float)**5)
    return Problem({"mesh": SQUARE, "problem": {"source": 1}, "boundary": GROUNDED,
                    "probes": probes},
                   figures(phi=total, energy=total, max=at(0.5, 0.5)[0])
                   | probe_answers(at(*x) for x in probes))


def on_a_box(exact, axes, probes, data=None, boundary=None, breakpoints=None):
    """`breakpoints` are the mesh's, if it is not to know those of `axes`."""
    config = {"mesh": dict(zip("xyz", breakpoints or axes)), "probes": probes,
              "problem": {"source": exact.source, **(data or {})},
              "boundary": {"all": {"dirichlet": exact.text}, **(boundary or {})}}
    return config, exact.at(probes) | exact.over(cells_of(*axes)) | exact.through(axes)


@problem
def waves():
    exact = Formula("sin(17*x + 1) * cos(11*y) + x*y", 2, "2 + sin(3*x*y)")
    return Problem(*on_a_box(exact, [np.linspace(0, 1, 5).tolist()] * 2, [[0.31, 0.77], [1, 0.4]],
                             {"diffusivity": "2 + sin(3*x*y)"}, breakpoints=[[0, 1]] * 2))


@problem
def tensor_on_triangles():
    nu = [[4, 1.5], [1.5, 1]]
    exact = Formula("exp(x) * sin(4*y + x)", 2, nu)
    probes = [[0.2, 0.6], [0.9, 0.1]]
    return Problem({"problem": {"source": exact.source, "diffusivity": nu}, "probes": probes,
                    "boundary": {"all": {"dirichlet": exact.text}}},
                   exact.at(probes) | exact.over([[(0, 1)] * 2]),
                   drawing=polygon((0, 0), (1, 0), (1, 1), (0, 1)))


@problem
def cable():
    k = 1 / np.log(8)
    return Problem({"boundary": {"core": {"dirichlet": 1}, "shield": {"dirichlet": 0}},
                    "probes": [[0.3, 0.4]]},
                   fluxes(core=2 * PI * k) | figures(energy=2 * PI * k)
                   | probe_answers([[k * np.log(2), -1.2 * k, -1.6 * k]]), order=8,
                   drawing=OCC + 'Disk(1)={0,0,0,1};Disk(2)={0,0,0,0.125};'
                   'BooleanDifference(3)={Surface{1};Delete;}{Surface{2};Delete;};'
                   'Physical Surface("gap")={3};Physical Curve("core")={2};'
                   'Physical Curve("shield")={1};Mesh.MeshSizeMax=0.5;')


@problem
def mapped_ring():
    exact = Formula("x / (x**2 + y**2)", 2)
    return Problem({"mesh": {"x": [0.02, 1], "y": [0, "2*pi"],
                             "map": {"x": "x*cos(y)", "y": "x*sin(y)"}},
                    "boundary": {"x": {"dirichlet": exact.text}, "y": "periodic"},
                    "probes": [[0.05, 0.03]]},
                   exact.at([[0.05, 0.03]]) | figures(energy=PI * (0.02**-2 - 1), max=50))


# ---- Corners. ----

@problem
def l_shape():
    return Problem(L_BOX | {"problem": {"source": 1}, "boundary": GROUNDED},
                   figures(phi=L_INTEGRAL, energy=L_INTEGRAL))


@problem
def l_shape_of_triangles():
    return Problem({"problem": {"source": 1}, "boundary": GROUNDED},
                   figures(phi=L_INTEGRAL, energy=L_INTEGRAL), drawing=polygon(*L_CORNERS))


def corner_answers(probes):
    exact = Formula(L_CORNER, 2)
    return exact.at(probes) | exact.over(L_CELLS) | {("probes", len(probes), "q", 0): None}


@problem
def corner():
    probes = [[0.01, 0.02], [-0.6, -0.3]]
    return Problem(L_BOX | {"boundary": {"all": {"dirichlet": L_CORNER}},
                            "probes": probes + [[0, 0]]}, corner_answers(probes))


@problem
def corner_of_quadrilaterals():
    probes = [[-0.05, 0.03], [0.4, 0.9]]
    return Problem({"boundary": {"all": {"dirichlet": L_CORNER}}, "probes": probes + [[0, 0]]},
                   corner_answers(probes),
                   drawing=polygon(*L_CORNERS, size=0.5) + "Recombine Surface{1};")


ROOT = "sqrt((sqrt(x**2 + y**2) + x) / 2)"  # sqrt(r) cos(angle / 2)
ROOT_FORMULA = "(x**2 + y**2)**(1/4) * cos(atan2(y, x) / 2)"


@problem
def end_of_an_electrode():
    exact, axes = Formula(ROOT_FORMULA, 2), [[-1, 0, 1], [0, 1]]
    config, answers = on_a_box(exact, axes, [[0.1, 0], [-0.3, 0.2]], {"source": 0},
                               {"free": {"side": "ymin", "where": "x > 0", "neumann": 0}})
    return Problem(config, answers | fluxes(ymin=-1))


@problem
def crack():
    exact, probes = Formula(ROOT_FORMULA, 2), [[0.02, -0.01], [-0.5, 0.5]]
    return Problem({"boundary": {"all": {"dirichlet": ROOT}, "crack": {"dirichlet": 0}},
                    "probes": probes},
                   exact.at(probes) | exact.over(cells_of([-1, 0, 1], [-1, 0, 1]))
                   | fluxes(crack=-2),
                   drawing=polygon((-1, 0), (-1, -1), (1, -1), (1, 1), (-1, 1))
                   + 'Point(9)={0,0,0,2};Line(9)={1,9};Curve{9} In Surface{1};'
                   'Physical Curve("crack")={9};')


@problem
def obtuse_corner():
    exact = Formula("(x**2 + y**2)**(2/3) * sin(4/3 * atan2(y, x))", 2)
    probes = [[0.01, 0.01], [0.5, 0]]
    return Problem({"boundary": {"all": {"dirichlet": exact.text}}, "probes": probes},
                   exact.at(probes) | fluxes(floor=-1),
                   drawing=polygon((0, 0), (1, 0), (1, 1), (-1, 1), groups={"floor": 1}))


@problem
def nafems_t4():
    """By separation of variables, with k tan(0.6 k) = 750 / 52."""
    h = 750 / 52
    k = np.array([optimize.brentq(lambda k: k * np.sin(0.6 * k) - h * np.cos(0.6 * k),
                                  n * PI / 0.6, (n + 0.5) * PI / 0.6) for n in range(200)])
    weights = 100 * np.sin(0.6 * k) / k / (0.3 + np.sin(1.2 * k) / (4 * k))
    mirror = (k - h) / (k + h)
    decay = (np.exp(-0.2 * k) + mirror * np.exp(-1.8 * k)) / (1 + mirror * np.exp(-2 * k))
    phi = np.sum(weights * np.cos(0.6 * k) * decay)
    return Problem({"mesh": {"x": [0, 0.6], "y": [0, 1]}, "problem": {"diffusivity": 52},
                    "boundary": {"all": {"robin": 0, "alpha": 750}, "xmin": {"neumann": 0},
                                 "ymin": {"dirichlet": 100}}, "probes": [[0.6, 0.2]]},
                   probe_answers([[phi, -750 * phi]]))


# ---- Materials. ----

def checkerboard(contrast, accuracies, drawing=None):
    """By duality it conducts as the root of the product of its two values does."""
    config = {"regions": {"black": {"where": "x * y > 0", "diffusivity": contrast}},
              "boundary": {"all": {"neumann": 0}, "xmin": {"dirichlet": 0},
                           "xmax": {"dirichlet": 1}}}
    config |= {} if drawing else {"mesh": {"x": [-1, 0, 1], "y": [-1, 0, 1]}}
    return Problem(config, fluxes(xmax=contrast**0.5) | figures(energy=contrast**0.5, phi=2),
                   accuracies, drawing)


@problem
def checkerboard_of_10():
    return checkerboard(10, (1e-2, 1e-3, 1e-4))


@problem
def checkerboard_of_triangles():
    drawing = OCC + "".join(f"Rectangle({k})={{{x},{y},0,1,1}};" for k, (x, y)
                            in enumerate(product((-1, 0), repeat=2), 1))
    drawing += 'Coherence;Mesh.MeshSizeMin=1;Physical Surface("board")={1:4};' + "".join(
        f'Physical Curve("{name}")=Curve In BoundingBox{{{x - 0.1},-2,-1,{x + 0.1},2,1}};'
        for name, x in (("xmin", -1), ("xmax", 1)))
    return checkerboard(5, (1e-2, 1e-4, 1e-5), drawing)


@problem
def jump_inside_an_element():
    resistance = 0.3 + 0.7 / 20
    return Problem({"mesh": SQUARE, "problem": {"diffusivity": "x < 0.3 ? 1 : 20"},
                    "boundary": {"y": {"neumann": 0}, "xmin": {"dirichlet": 0},
                                 "xmax": {"dirichlet": 1}}, "probes": [[0.2, 0.5]]},
                   fluxes(xmax=1 / resistance) | probe_answers([[0.2 / resistance]])
                   | figures(phi=(0.045 + 0.7 * (0.3 + resistance) / 2) / resistance))


def standard(number, answers, accuracies):
    config = yaml.safe_load((EXAMPLES / f"iso10211_{number}.yaml").read_text())
    del config["accuracy"]
    return Problem(config, answers, accuracies)


@problem
def iso_10211_2():
    """The standard gives its values to a tenth of a kelvin."""
    values = [7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8, 18.3]
    return standard(2, fluxes(ymin=(9.5, 0.05)) | probe_answers([(phi, 0.05)] for phi in values),
                    (1e-2, 1e-4))


@problem
def iso_10211_3():
    """Its reference solution is that of a finite mesh, and it allows 1% and 0.1 K."""
    return standard(3, fluxes(lower=(46.09, 0.46), upper=(13.89, 0.14))
                    | probe_answers([[(11.32, 0.1)], [(11.11, 0.1)]]), (1e-2,))


@problem
def iso_10211_4():
    return standard(4, fluxes(ymin=(-0.540, 5e-4)) | probe_answers([[(0.805, 5e-3)]]), (1e-2, 1e-3))


# ---- Thin layers. ----

@problem
def boundary_layer():
    exact = Formula("1 - exp(-10000*x)", 1, sigma=10**8)
    config, answers = on_a_box(exact, [[0, 1]], [[1e-4], [0]], {"source": 1e8, "reaction": 1e8})
    return Problem(config, answers)


@problem
def boundary_layers_on_triangles():
    exact = Formula("exp(-300*x) + exp(-300*y)", 2)
    probes = [[0.004, 0.5]]
    return Problem({"problem": {"reaction": 9e4}, "boundary": {"all": {"dirichlet": exact.text}},
                    "probes": probes},
                   exact.at(probes) | exact.over([[(0, 1)] * 2]) | fluxes(floor=300),
                   drawing=polygon((0, 0), (1, 0), (1, 1), (0, 1), groups={"floor": 1}))


@problem
def skin_of_a_wire():
    k, r = 2000, 0.999
    ratio = special.i1e(k) / special.i0e(k)
    fall = np.exp(k * (r - 1)) / special.i0e(k)
    return Problem({"mesh": {"x": [0, 1], "axisymmetric": True}, "problem": {"reaction": k * k},
                    "boundary": {"xmax": {"dirichlet": 1}}, "probes": [[r]]},
                   fluxes(xmax=2 * PI * k * ratio) | figures(phi=2 * PI * ratio / k)
                   | probe_answers([[special.i0e(k * r) * fall, k * special.i1e(k * r) * fall]]))


@problem
def front():
    exact = Formula("tanh(80 * (x + y/2 - 0.7))", 2)
    probes = [[0.45, 0.51], [0.1, 0.1]]
    config, _ = on_a_box(exact, [[0, 1]] * 2, probes)
    crossing = np.tanh(80 * 0.3) + np.tanh(80 * 0.7)
    return Problem(config, exact.at(probes) | fluxes(ymin=-crossing / 2), (1e-2, 1e-4))


# ---- Narrow sources and poles. ----

BUMP = "exp(-((x - 0.37)**2 + (y - 0.61)**2) / 0.002**2) + x*y*(1 - x)"


@problem
def narrow_source():
    config, answers = on_a_box(Formula(BUMP, 2),
                               [[0, 0.36, 0.37, 0.38, 1], [0, 0.6, 0.61, 0.62, 1]],
                               [[0.371, 0.609], [0.8, 0.3]], breakpoints=[[0, 1]] * 2)
    return Problem(config, answers)


@problem
def narrow_source_on_triangles():
    exact = Formula("log((x - 0.43)**2 + (y - 0.29)**2 + 0.003**2)", 2)
    probes = [[0.44, 0.3], [0.7, 0.9]]
    return Problem({"problem": {"source": exact.source}, "probes": probes,
                    "boundary": {"all": {"dirichlet": exact.text}}},
                   exact.at(probes) | exact.over(cells_of([0, 0.43, 1], [0, 0.29, 1]))
                   | figures(min=2 * np.log(0.003)),
                   drawing=polygon((0, 0), (1, 0), (1, 1), (0, 1), size=0.4))


def point_source(at, probes):
    square = " + ".join(f"({x} - {c})**2" for x, c in zip("xyz", at))
    exact = Formula(f"-log({square}) / (4*pi)" if len(at) == 2 else f"1 / (4*pi*sqrt({square}))",
                    len(at))
    axes = [[0, c, 1] for c in at]
    config, _ = on_a_box(Formula("0", len(at)), [[0, 1]] * len(at), probes)
    config |= {"problem": {"point_sources": [{"at": at, "strength": 1}]},
               "boundary": {"all": {"dirichlet": exact.text}}}
    return config, exact.at(probes) | exact.over(cells_of(*axes), energy=False) \
        | figures(max=None), exact.through(axes)


@problem
def well():
    config, answers, sides = point_source([0.3, 0.55], [[0.32, 0.55], [0.8, 0.2]])
    return Problem(config, answers | sides)


@problem
def well_on_triangles():
    config, answers, sides = point_source([0.62, 0.41], [[0.6, 0.45], [0.1, 0.2]])
    del config["mesh"]
    return Problem(config, answers | fluxes(floor=sides["flux", "ymin"]),
                   drawing=polygon((0, 0), (1, 0), (1, 1), (0, 1), size=0.5, groups={"floor": 1}))


@problem
def point_charge():
    config, answers, sides = point_source([0.3, 0.5, 0.6], [[0.4, 0.6, 0.6]])
    return Problem(config, answers | sides, (1e-2, 1e-4))


def hot_lid(drawing=None):
    def at(x, y):
        k = ODD * PI
        near, far = np.exp(k * (y - 1)), np.exp(-k * (y + 1))
        up, slope = (near - far) / (1 - np.exp(-2 * k)), (near + far) / (1 - np.exp(-2 * k))
        return [np.sum(4 / k * np.sin(k * x) * up), np.sum(4 * np.cos(k * x) * up),
                np.sum(4 * np.sin(k * x) * slope)]
    probes = [[0.03, 0.96], [0.5, 0.4]]
    floor = -np.sum(16 / (ODD * PI) * np.exp(-ODD * PI) / (1 - np.exp(-2 * ODD * PI)))
    config = {"boundary": {"all": {"dirichlet": 0}, "ymax": {"dirichlet": 1}}, "probes": probes}
    return Problem(config | ({} if drawing else {"mesh": SQUARE}),
                   probe_answers(at(*x) for x in probes) | fluxes(ymin=floor, ymax=None)
                   | figures(phi=0.25, energy=None), drawing=drawing)


@problem
def lid():
    return hot_lid()


@problem
def lid_on_triangles():
    return hot_lid(polygon((0, 0), (1, 0), (1, 1), (0, 1), size=0.5, groups={"ymin": 1, "ymax": 3}))


# ---- Edges in 3D. ----

FAR = {"robin": 0, "alpha": "(x*nx + y*ny + z*nz) / (x^2 + y^2 + z^2)"}
CUBE, PLATE = (0.66067813 * PI / 2, 1e-7), (0.3667874 * PI / 2, 2e-7)
OCTANT = OCC + """
Box(1)={0,0,0,4,4,4};%s
Physical Volume("space")=Volume{:};
body()=Surface In BoundingBox{-0.1,-0.1,-0.1,0.6,0.6,0.6};
mirror()=Surface In BoundingBox{-1,-1,-1,0.1,5,5};
mirror()+=Surface In BoundingBox{-1,-1,-1,5,0.1,5};
mirror()+=Surface In BoundingBox{-1,-1,-1,5,5,0.1};
mirror()-=body();
Physical Surface("body")=body();Physical Surface("mirror")=mirror();
MeshSize{Point{:}}=6;MeshSize{Point In BoundingBox{-0.1,-0.1,-0.1,0.6,0.6,0.6}}=0.7;
"""
CUBE_DRAWING = OCTANT % ("Box(2)={0,0,0,0.5,0.5,0.5};"
                         "BooleanDifference{Volume{1};Delete;}{Volume{2};Delete;}")
PLATE_DRAWING = OCTANT % ("Rectangle(20)={0,0,0,0.5,0.5};"
                          "BooleanFragments{Volume{1};Delete;}{Surface{20};Delete;}")
IN_OCTANT = {"boundary": {"all": FAR, "mirror": {"neumann": 0}, "body": {"dirichlet": 1}}}
MIRRORS = {"all": FAR, **{f"{x}min": {"neumann": 0} for x in "xyz"}}


@problem
def cube_in_space():
    return Problem({"mesh": dict.fromkeys("xyz", [0, 0.5, 8]),
                    "regions": {"body": {"where": "max(x, y, z) < 0.5", "remove": True}},
                    "boundary": MIRRORS | {"body": {"dirichlet": 1}}}, fluxes(body=CUBE),
                   (1e-2, 1e-4))


@problem
def cube_of_tetrahedra():
    return Problem(IN_OCTANT, fluxes(body=CUBE), (1e-2, 1e-4), CUBE_DRAWING)


@problem
def plate_in_space():
    patch = {"side": "zmin", "where": "max(x, y) < 0.5", "dirichlet": 1}
    return Problem({"mesh": {"x": [0, 0.5, 16], "y": [0, 0.5, 16], "z": [0, 16]},
                    "boundary": MIRRORS | {"body": patch}}, fluxes(body=PLATE), (1e-2, 1e-3))


@problem
def plate_of_tetrahedra():
    return Problem(IN_OCTANT, fluxes(body=(PLATE[0], 3e-6)), (1e-2, 1e-3), PLATE_DRAWING)


@problem
def edge_of_prisms():
    exact = Formula(f"{L_CORNER} * (1 + z)", 3)
    probes = [[-0.2, 0.1, 0.3]]
    drawing = polygon(*L_CORNERS).replace('Physical Surface("part")={1};', "")
    return Problem({"boundary": {"all": {"dirichlet": exact.text}}, "probes": probes},
                   exact.at(probes)
                   | figures(phi=1.5 * Formula(L_CORNER, 2).over(L_CELLS)["integrals", "phi"]),
                   (1e-2, 1e-4), drawing + "Extrude{0,0,1}{Surface{1};Layers{1};Recombine;}")


@problem
def disc_electrode():
    exact = "2/pi * asin(min(1, 2 / (sqrt((x - 1)^2 + y^2) + sqrt((x + 1)^2 + y^2))))"
    return Problem({"mesh": {"x": [0, 1, 5], "y": [0, 5], "axisymmetric": True},
                    "boundary": {"all": {"dirichlet": exact}, "ymin": {"neumann": 0},
                                 "disc": {"side": "ymin", "where": "x < 1", "dirichlet": 1}},
                    "probes": [[0, 0.5]]},
                   fluxes(disc=4) | probe_answers([[2 / PI * np.arctan(2), 0, -2 / PI / 1.25]]))


@problem
def earthing_rod():
    """A much finer graded mesh gave this value to four digits; Dwight's formula is 1% lower."""
    config = yaml.safe_load((EXAMPLES / "earthing_rod.yaml").read_text())
    del config["accuracy"]
    return Problem(config, fluxes(rod=(0.03013, 1e-5)), (1e-2, 1e-4))


# ---- Random problems. ----

def random_problem(directory, seed):
    """A plane problem with random materials, conditions, sources and probes, on a box or a file."""
    rng = np.random.default_rng(seed)

    def number(low, high):
        return round(float(rng.uniform(low, high)), 3)

    def condition():
        value = f"{number(-1, 1)} + {number(-1, 1)} * sin({number(1, 6)} * (x - y))"
        return [{"dirichlet": "x*x - y"}, {"neumann": value},
                {"robin": value, "alpha": 10**number(-0.5, 1.5)}][rng.integers(3)]

    x, y, width = number(0.2, 0.8), number(0.2, 0.8), 10**number(-2, -0.5)
    bump = (f"{number(-2, 2)} * exp(-((x - {number(0.1, 0.9)})^2 + (y - 0.1)^2) / {width}^2)"
            f" / {width}")
    config = {"problem": {"source": f"{number(-3, 3)} + {bump}",
                          "reaction": 10**number(0, 4) if rng.random() < 0.3 else 0},
              "boundary": {side: condition() for side in ("xmax", "ymin", "ymax")}
              | {"xmin": {"dirichlet": "x*x - y"}},
              "probes": [[number(0, 1), number(0, 0.2)], [0, number(0, 1)]]}
    contrast = {"diffusivity": 10**number(-1.5, 1.5)}
    if seed % 2:
        kind = "mixed" if rng.random() < 0.5 else "triangles"
        random_mesh(directory / "case.msh", kind, seed, count=2)
        sides = dict(zip(("right", "bottom", "unnamed", "left"), config["boundary"].values()))
        return config | {"mesh": {"file": "case.msh"}, "regions": {"west": contrast},
                         "boundary": sides}
    config |= {"mesh": {"x": [0, x, 1], "y": [0, y, 1]},
               "regions": {"block": {"where": f"x < {x} && y > {y}", **contrast}}}
    if rng.random() < 0.5:
        config["regions"]["notch"] = {"where": f"x > {x} && y > {y}", "remove": True}
        config["boundary"] |= {"notch": condition()}
    return config
