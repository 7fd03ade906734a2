"""What a long run shows of its progress."""
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

from . import library

# In seconds. The pauses between the lines of a log double, up to the longest.
FIRST_SHOWN, REDRAW_PAUSE, LONGEST_PAUSE = 1.0, 0.2, 60.0

CYCLE = ("elements", "degree", "nodes", "estimate", "seconds")


@dataclass(frozen=True)
class Progress:
    """The state of a run between two steps."""

    mode: str  # "relaxation" or "elliptic"
    step: int
    residual: float  # the estimated relative error; infinite while it is unknown
    tolerance: float
    seconds: float
    seconds_left: float | None
    note: str | None  # news, such as a slow mode
    cycle: dict[str, float] | None = None  # with `accuracy`: one that has just finished

    @classmethod
    def of(cls, raw: library.RawProgress) -> "Progress":
        known = 0 <= raw.seconds_left < math.inf
        cycle = {name: getattr(raw.cycle.contents, name) for name in CYCLE} if raw.cycle else None
        return cls(library.BLOCKS[raw.mode], raw.step, raw.residual, raw.tolerance, raw.seconds,
                   raw.seconds_left if known else None, raw.note and raw.note.decode(),
                   cycle and {"number": raw.cycle_number, **cycle})

    def __str__(self) -> str:
        residual = f"{self.residual:.1e}" if math.isfinite(self.residual) else "unknown"
        if self.cycle:
            return ("cycle {number}: {elements:,} elements of degree {degree}, {nodes:,} nodes, "
                    .format_map(self.cycle) + f"estimated error {residual}")
        left = "" if self.seconds_left is None else f", about {math.ceil(self.seconds_left)} s left"
        return (f"{self.mode}: step {self.step:,} after {self.seconds:.0f} s, "
                f"residual {residual}{left}")


Observer = Callable[[Progress], object]


class Meter:
    """One line on standard error, which a terminal or a notebook redraws and a log repeats."""

    def __init__(self) -> None:
        self.redraws = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self.next_time = FIRST_SHOWN
        self.width = 0
        self.cycle_seconds = 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.cycle:
            self.cycle_seconds += progress.cycle["seconds"]
            self.next_time = FIRST_SHOWN
            if self.cycle_seconds >= FIRST_SHOWN:
                self.draw("")
                print(progress, file=sys.stderr, flush=True)
            return
        if progress.seconds < self.next_time:
            return
        if self.redraws:
            self.draw(str(progress))
            self.next_time = progress.seconds + REDRAW_PAUSE
        else:
            print(progress, file=sys.stderr, flush=True)
            self.next_time = progress.seconds + min(progress.seconds, LONGEST_PAUSE)

    def draw(self, line: str) -> None:
        if line or self.width:
            print(f"\r{line:{self.width}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self.width = len(line)
