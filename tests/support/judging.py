"""Judges a run's figures and estimates by the answers of known_answers.py."""
from dataclasses import dataclass

import numpy as np


def lookup(block, path):
    for key in path:
        block = block[key]
    return block


def scale_of(report, block, path):
    """What `accuracy` is relative to. The mean size of q is left out, which is stricter."""
    if path[0] == "flux":
        return max(abs(flux) for name, flux in block["flux"].items()
                   if block["uncertainty"]["flux"][name] is not None)
    if path[0] == "probes" and path[2] == "q":
        return max(np.linalg.norm(lookup(block, path[:3])), mean_flux(report, block))
    if path[0] == "probes" or path[-1] in ("min", "max"):
        return block["integrals"]["max"] - block["integrals"]["min"]
    return abs(lookup(block, path))


def mean_flux(report, block):
    """The flux through the boundary over its extent is a fair guess at it."""
    extent = max(np.subtract(report["upper"], report["lower"]))
    return max(map(abs, block["flux"].values())) * extent / block["integrals"]["volume"] / 10


@dataclass
class Verdict:
    path: tuple
    error: float  # beyond the answer's own uncertainty
    estimate: float
    scale: float
    is_sharp: bool  # the answer is exact enough to tell the error's size


def judge(report, block, answers):
    """The verdicts on the figures with a limit. Asserts that the others are named as such."""
    verdicts = []
    for path, answer in answers.items():
        estimate = lookup(block["uncertainty"], path)
        assert (estimate is None) == (answer is None), path
        if answer is not None:
            value, doubt = answer if isinstance(answer, tuple) else (answer, 0)
            scale = scale_of(report, block, path)
            doubt = max(doubt, 1e-12 * scale)
            gap = abs(lookup(block, path) - value)
            verdicts.append(Verdict(path, max(0, gap - doubt), estimate, scale,
                                    estimate > 30 * doubt))
    return verdicts


def all_figures(block):
    """The paths of the figures that `accuracy` bounds."""
    names = "phi", "energy", "min", "max"
    return ([("flux", name) for name in block["flux"]] + [("integrals", name) for name in names]
            + [("regions", region, name) for region, own in block["regions"].items()
               for name in names if own["volume"] > 0]
            + [("probes", i, *key) for i, probe in enumerate(block["probes"])
               for key in [("phi",), *(("q", a) for a in range(len(probe["q"])))]])


def as_answers(block):
    """The figures of a much finer solution, each with its own uncertainty."""
    pairs = {path: (lookup(block, path), lookup(block["uncertainty"], path))
             for path in all_figures(block)}
    return {path: None if pair[1] is None else pair for path, pair in pairs.items()}
