"""Textbook problems on which the explicit march alone crawls."""
import numpy as np

FIN = {"constants": {"k": 200, "h": 25, "air": 20},
       "mesh": {"x": [0, 0.1], "y": [0, 0.002], "elements": [16, 2], "degree": 3},
       "problem": {"diffusivity": "k"},
       "boundary": {"all": {"robin": "h*air", "alpha": "h"}, "xmin": {"dirichlet": 100}}}
HEAT_SINK = {"mesh": {"x": [0, 0.02], "y": [0, 0.01], "elements": [8, 4]},
             "problem": {"diffusivity": 400, "source": 1e5},
             "boundary": {"all": {"robin": "10*293.15", "alpha": 10}}, "probes": [[0.01, 0.005]]}
CHANNEL = {"y": {"neumann": 0}, "xmin": {"dirichlet": 0}, "xmax": {"dirichlet": 1}}
FLOATING = {"mesh": {"x": [0, 0.25, 0.75, 1], "y": [0, 0.25, 0.75, 1], "elements": 4},
            "problem": {"diffusivity": "if(max(abs(x - 0.5), abs(y - 0.5)) < 0.25, 1e6, 1)"},
            "boundary": CHANNEL}
STRIP = "if(x < 0.5 && y > 1 && y < 1.001, 1e14, 0)"
MICROSTRIP = {"mesh": {"x": [0, 0.5, 3, 50], "y": [0, 1, 1.001, 3, 50], "elements": 6,
                       "grading": dict.fromkeys("xy", "(1 - cos(pi*s))/2")},
              "problem": {"diffusivity": "if(y < 1, 9.8, 1)", "reaction": STRIP, "source": STRIP},
              "boundary": {"all": {"neumann": 0}, "ymin": {"dirichlet": 0}}}


def reservoir(directory):
    """A long thin section with a rough permeability over six decades, and that permeability."""
    permeability = 10 ** np.random.default_rng(10).uniform(-3, 3, (6, 30))
    np.savetxt(directory / "k.txt", permeability)
    return {"mesh": {"x": [0, 2500], "y": [0, 50], "elements": [30, 6], "degree": 2},
            "problem": {"diffusivity": {"file": "k.txt"}}, "boundary": CHANNEL}, permeability
