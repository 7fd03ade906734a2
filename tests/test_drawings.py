"""Drawings, which Gmsh meshes, and their numbered entities."""
import os
import shutil
from math import log, pi

import meshio
import numpy as np
import pytest

from support.mpi import Ranks
from support.program import BLOCK, EXAMPLES, long

OCC = 'SetFactory("OpenCASCADE");\n'
DISC = OCC + "Disk(1) = {0, 0, 0, 1};\n"
TUBE = OCC + """Cylinder(1) = {0, 0, 0, 0, 0, 1, 2}; Cylinder(2) = {0, 0, 0, 0, 0, 1, 1};
BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}
"""
STACK = OCC + "Cylinder(1) = {0, 0, 0, 0, 0, 1, 1}; Cylinder(2) = {0, 0, 1, 0, 0, 2, 1};\n"
SPHERE_GAP = OCC + """Disk(1) = {0, 0, 0, 6}; Disk(2) = {0, 1.5, 0, 1}; Disk(3) = {0, -1.5, 0, 1};
Rectangle(4) = {-7, -7, 0, 7, 14};
BooleanDifference{Surface{1}; Delete;}{Surface{2:4}; Delete;}
Physical Curve("a") = Curve In BoundingBox{-0.1, 0.4, -1, 1.1, 2.6, 1};
Physical Curve("b") = Curve In BoundingBox{-0.1, -2.6, -1, 1.1, -0.4, 1};
"""


def membrane(file):
    """On a disc of the radius r its energy is pi r^4 / 8."""
    return {"mesh": {"file": file, "degree": 4}, "problem": {"source": 1},
            "boundary": {"all": {"dirichlet": 0}}}


def energy(relaxdg, file="disc.geo", **options):
    return relaxdg.json("solve", membrane(file), **options)["elliptic"]["integrals"]["energy"]


def export(relaxdg, drawing, name):
    relaxdg.write(drawing, "source.geo")
    relaxdg.execute(["gmsh", "source.geo", "-0", "-o", name])


def entity(relaxdg, file, kind, size, z):
    """The name of the one entity with this size, and its centre at this height."""
    (name,) = [own["name"] for own in relaxdg("check", file, "--json").json["entities"]
               if own["kind"] == kind
               and np.allclose([own["size"], own["centre"][2]], [size, z], 1e-3, 1e-3)]
    return name


def mock_gmsh(relaxdg, script):
    """Returns the options of a run in which gmsh is this script."""
    relaxdg.write(f"#!/bin/sh\n{script}\n", "bin/gmsh").chmod(0o755)
    return {"env": {"PATH": f"{relaxdg.directory}/bin:{os.environ['PATH']}"}}


def test_the_torsion_constant_of_a_beam(relaxdg, mode):
    relaxdg("example", "i_beam")
    report = relaxdg.json(mode, relaxdg.directory / "i_beam.yaml")
    assert report["accuracy"]["met"] and not report["warnings"]
    assert report[BLOCK[mode]]["integrals"]["energy"] == pytest.approx(19.753, rel=1e-4)


@pytest.mark.unsanitized
def test_a_sphere_gap_has_the_charge_of_its_images(relaxdg, mode):
    relaxdg.write(SPHERE_GAP, "gap.geo")
    config = {"accuracy": 1e-4, "mesh": {"file": "gap.geo", "axisymmetric": True},
              "boundary": {"a": {"dirichlet": 1}, "b": {"dirichlet": 0}, "all": {"open": 0}}}
    angle = np.arccosh(1.5)
    charge = 4 * pi * np.sinh(angle) * np.sum(1 / np.sinh(np.arange(1, 99, 2) * angle))
    block = relaxdg.json(mode, config)[BLOCK[mode]]
    assert abs(block["flux"]["a"] - charge) <= block["uncertainty"]["flux"]["a"] <= 1e-4 * charge


@pytest.mark.long
@pytest.mark.unsanitized
def test_a_heat_sink_of_tetrahedra(relaxdg):
    """The energy is from FEniCSx and from fine meshes, which enclose it."""
    relaxdg.write(OCC + """Box(1) = {0, 0, 0, 36, 36, 3};
        For k In {0:8}
          Cylinder(2 + k) = {7 + 11*(k % 3), 7 + 11*Floor(k/3), 3, 0, 0, 18, 2.5};
        EndFor
        BooleanUnion{Volume{1}; Delete;}{Volume{2:10}; Delete;}
        chip = news; Rectangle(chip) = {23, 23, 0, 12, 12};
        BooleanFragments{Volume{:}; Surface{chip}; Delete;}{}
        Physical Surface("chip") = Surface In BoundingBox{22, 22, -1, 35.5, 35.5, 1};
        """, "sink.geo")
    config = {"accuracy": 1e-3, "mesh": {"file": "sink.geo", "scale": 1e-3},
              "problem": {"diffusivity": 200},
              "boundary": {"chip": {"neumann": "10 / 0.012^2"}, "all": {"robin": 0, "alpha": 60}}}
    block = relaxdg.json("solve", config, "-o", "/dev/null", timeout=400)["elliptic"]
    assert block["integrals"]["energy"] == pytest.approx(64.245, rel=1e-3)


@pytest.mark.unsanitized
@pytest.mark.parametrize("name", ["tube.step", long("tube.brep")])
def test_a_part_by_the_numbers_of_its_surfaces(relaxdg, name):
    export(relaxdg, TUBE, name)
    inner, outer = (entity(relaxdg, name, "boundary", 2 * pi * r, 0.5) for r in (1, 2))
    config = {"accuracy": 1e-4, "mesh": {"file": name},
              "boundary": {"all": {"neumann": 0}, inner: {"dirichlet": 1}, outer: {"dirichlet": 0}}}
    block = relaxdg.json("solve", config)["elliptic"]
    assert block["flux"][inner] == pytest.approx(2 * pi / log(2), rel=1e-4)


@pytest.mark.long
@pytest.mark.unsanitized
def test_the_solids_of_an_assembly_are_joined(relaxdg):
    export(relaxdg, STACK, "stack.step")
    bottom, joint, top = (entity(relaxdg, "stack.step", "boundary", pi, z) for z in (0, 1, 3))
    config = {"accuracy": 1e-4, "mesh": {"file": "stack.step"},
              "regions": {entity(relaxdg, "stack.step", "region", 2 * pi, 2): {"diffusivity": 4}},
              "boundary": {"all": {"neumann": 0}, bottom: {"dirichlet": 0}, top: {"dirichlet": 1},
                           joint: {"resistance": 0.5}}}
    report = relaxdg.json("solve", config)
    assert not report["warnings"]
    assert report["elliptic"]["flux"][top] == pytest.approx(pi / 2, rel=1e-4)


def iges_box():
    """Six loose bilinear patches around [0, 1] x [0, 2] x [0, 3]."""
    records = {"S": ["A box"], "D": [], "P": [],
               "G": ["1H,,1H;,1Ha,1Ha,1Ha,1Ha,32,38,6,308,15,1Ha,1.,2,2HMM,1,1.,",
                     "15H20260101.000000,1E-7,1.,1Ha,1Ha,11,0;"]}
    for axis, end in np.ndindex(3, 2):
        corners = np.ravel([np.roll([end, u, v], axis) * [1, 2, 3] for u, v in np.ndindex(2, 2)])
        entry, first = len(records["D"]) + 1, len(records["P"]) + 1
        records["D"] += ["".join(f"{value:8}" for value in row) for row in (
            (128, first, 0, 0, 0, 0, 0, 0, "00000000"), (128, 0, 0, 2, 0))]
        records["P"] += [f"{line:64}{entry:8}" for line in (
            "128,1,1,1,1,0,0,1,0,0,0.,0.,1.,1.,0.,0.,1.,1.,1.,1.,1.,1.,",
            "".join(f"{value}.," for value in corners) + "0.,1.,0.,1.;")]
    records["T"] = ["".join(f"{kind}{len(records[kind]):7}" for kind in "SGDP")]
    return "".join(f"{line:72}{kind}{number:7}\n" for kind in "SGDPT"
                   for number, line in enumerate(records[kind], 1))


def test_the_loose_faces_of_an_iges_file_are_sewn(relaxdg):
    relaxdg.write(iges_box(), "part.igs")
    report = relaxdg("check", "part.igs", "--json").json
    assert report["volume"] == pytest.approx(6, rel=1e-5)
    assert report["groups"][0]["size"] == pytest.approx(22, rel=1e-5)


@pytest.mark.parametrize("accuracy", [1e-3, 1e-6, long(1e-9)])
def test_the_error_of_the_shape_is_within_the_estimate(relaxdg, accuracy):
    relaxdg.write(OCC + "Disk(1) = {0, 0, 0, 3, 1};\n", "oval.geo")
    block = relaxdg.json("solve", {**membrane("oval.geo"), "accuracy": accuracy})["elliptic"]
    exact = pi * 27 / 40
    estimate = block["uncertainty"]["integrals"]["energy"]
    assert abs(block["integrals"]["energy"] - exact) <= estimate <= accuracy * exact


def test_a_drawing_that_insists_on_straight_elements_does_not_meet_an_accuracy(relaxdg):
    relaxdg.write(DISC + "Mesh.ElementOrder = 1;\n", "disc.geo")
    run = relaxdg.run("solve", {**membrane("disc.geo"), "accuracy": 1e-4}, expect=3)
    assert "shape" in run.stderr


def test_a_converted_mesh_keeps_its_numbers(relaxdg):
    """Medit's format has no names. The halves of the plate conduct with 1 and 4."""
    export(relaxdg, OCC + "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};\n"
           "Coherence; Mesh 2;\n", "plate.mesh")
    relaxdg.execute(["gmsh", "plate.mesh", "-0", "-o", "plate.msh"])
    at = {tuple(np.round(own["centre"], 6)): own["name"]
          for own in relaxdg("check", "plate.msh", "--json").json["entities"]}
    config = {"mesh": {"file": "plate.msh"}, "regions": {at[1.5, 0.5]: {"diffusivity": 4}},
              "boundary": {"all": {"neumann": 0}, at[0, 0.5]: {"dirichlet": 0},
                           at[2, 0.5]: {"dirichlet": 1}}}
    assert relaxdg.json("solve", config)["elliptic"]["flux"][at[2, 0.5]] == pytest.approx(0.8)


def test_sizes_are_respected(relaxdg):
    def count(drawing, **settings):
        relaxdg.write(drawing, "disc.geo")
        return relaxdg.json("check", membrane("disc.geo"), settings=settings)["element_count"]

    fine = count(DISC + "Mesh.MeshSizeMax = 0.1;\n")
    assert fine == count(DISC, **{"mesh.size": 0.1}) > 4 * count(DISC)


def test_a_mesh_is_kept_until_the_drawing_or_what_it_includes_changes(relaxdg):
    counting = mock_gmsh(relaxdg, f'echo >> runs; exec {shutil.which("gmsh")} "$@"')
    relaxdg.write(OCC + 'Include "size.geo";\nDisk(1) = {0, 0, 0, r};\n', "disc.geo")
    runs = []
    for radius in (1, 1, 2):
        relaxdg.write(f"r = {radius};\n", "size.geo")
        assert energy(relaxdg, **counting) == pytest.approx(pi * radius ** 4 / 8, rel=1e-5)
        runs.append(len((relaxdg.directory / "runs").read_text()))
    assert runs[0] == runs[1] < runs[2]
    (kept,) = (relaxdg.directory / ".relaxdg-meshes").glob("*.msh")
    kept.write_bytes(kept.read_bytes()[:500])
    assert energy(relaxdg) == pytest.approx(2 * pi, rel=1e-5)


def test_several_ranks_share_one_mesh(relaxdg):
    relaxdg.write(DISC, "disc.geo")
    assert energy(Ranks(relaxdg, 3)) == pytest.approx(pi / 8, rel=1e-5)


def test_a_name_is_only_a_name(relaxdg):
    name = '-o "a"; $(touch b) %s.geo'
    relaxdg.write(DISC, name)
    assert energy(relaxdg, name) == pytest.approx(pi / 8, rel=1e-5)


def test_a_tangled_mesh_is_made_again(relaxdg):
    """The first mesh has long edges on both sides of a thin gap."""
    relaxdg.write(DISC + "Disk(2) = {0, 0, 0, 0.97}; Rotate{{0, 0, 1}, {0, 0, 0}, 0.3}{Surface{2};}"
                  "\nBooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}\n", "ring.geo")
    counting = mock_gmsh(relaxdg, f'echo >> runs; exec {shutil.which("gmsh")} "$@"')
    exact = pi / 8 * (1 - 0.97 ** 4 + (1 - 0.97 ** 2) ** 2 / log(0.97))
    found = energy(relaxdg, "ring.geo", settings={"accuracy": 1e-4}, **counting)
    assert found == pytest.approx(exact, rel=1e-4)
    assert len((relaxdg.directory / "runs").read_text()) > 1


@pytest.mark.parametrize("script, words", [
    ("echo 'Info    : Meshing surface 1'; exec sleep 60", "seems to hang.*Meshing surface 1"),
    ("while :; do echo 'Info    : Again'; sleep 0.1; done", "seems to hang"),
    ("exit 7", "exit status 7"),
])
def test_a_mesher_that_fails_is_reported(relaxdg, script, words):
    relaxdg.write(DISC, "disc.geo")
    run = relaxdg.run("solve", membrane("disc.geo"), settings={"mesh.timeout": 0.3}, expect=2,
                      **mock_gmsh(relaxdg, script))
    assert all(part in run.stderr for part in words.split(".*"))


def test_a_missing_gmsh_is_reported(relaxdg):
    relaxdg.write(DISC, "disc.geo")
    run = relaxdg.run("solve", membrane("disc.geo"), expect=2, env={"PATH": str(EXAMPLES)})
    assert "apt install gmsh" in run.stderr


@pytest.mark.parametrize("name, text, words", [
    ("bad.geo", DISC + "Disk(2 = {0};\n", "line 3"),
    ("bad.geo", "", "bad.geo"),
    ("bad.step", "no drawing", "bad.step"),
])
def test_a_faulty_drawing_is_reported(relaxdg, name, text, words):
    relaxdg.write(text, name)
    assert words in relaxdg.run("solve", membrane(name), expect=2).stderr


def test_entities_can_be_looked_at(relaxdg):
    relaxdg.write(OCC + "Rectangle(7) = {0, 0, 0, 2, 1};\n", "plate.geo")
    listed = relaxdg("check", "plate.geo", "--entities", "view.vtu", "--json").json["entities"]
    assert [own["name"] for own in listed] == ["surface 7", *(f"curve {k}" for k in (1, 2, 3, 4))]
    assert [own["size"] for own in listed] == pytest.approx([2, 2, 1, 2, 1])
    view = meshio.read(relaxdg.directory / "view.vtu")
    assert set(np.concatenate(view.cell_data["curve"]).flat) - {0} == {1, 2, 3, 4}
    config = {"mesh": {"file": "plate.geo"}, "boundary": {"curve 5": {"dirichlet": 0}}}
    assert "curve 5" in relaxdg.run("solve", config, expect=2).stderr


def test_a_script_that_groups_some_of_its_surfaces_means_only_those(relaxdg):
    relaxdg.write(DISC + 'Disk(2) = {5, 0, 0, 1}; Physical Surface("kept") = {1};\n', "disc.geo")
    assert energy(relaxdg) == pytest.approx(pi / 8, rel=1e-5)


def test_an_arc_of_the_built_in_kernel_needs_no_sizes(relaxdg):
    relaxdg.write("""Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 1, 0};
        Point(4) = {5, 0, 0}; Point(5) = {5, 5, 0}; Point(6) = {0, 5, 0};
        Circle(1) = {3, 1, 2}; Line(2) = {2, 4}; Line(3) = {4, 5}; Line(4) = {5, 6};
        Line(5) = {6, 3}; Curve Loop(1) = {1:5}; Plane Surface(1) = {1};
        """, "plate.geo")
    assert relaxdg("check", "plate.geo", "--json").json["volume"] == pytest.approx(25 - pi / 4)
