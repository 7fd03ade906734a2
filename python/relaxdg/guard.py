"""Carries exceptions across a call of the C library, through which none can travel."""
import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any, ClassVar


class Guard:
    """Keeps the first exception of a callback or of Ctrl-C, and raises it after the call."""

    # The innermost one. A callback may call the library again, to evaluate an earlier solution.
    current: ClassVar["Guard | None"] = None

    def __enter__(self) -> "Guard":
        self.outer, Guard.current = Guard.current, self
        self.error: BaseException | None = None
        self.in_callback = False
        on_main_thread = threading.current_thread() is threading.main_thread()
        self.handler: Any = signal.getsignal(signal.SIGINT) if on_main_thread else None
        if callable(self.handler):
            signal.signal(signal.SIGINT, self.interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        Guard.current = self.outer
        if callable(self.handler):
            signal.signal(signal.SIGINT, self.handler)
        error, self.error = self.error, None
        if error is not None:
            raise error

    def interrupt(self, number: int, frame: FrameType | None) -> None:
        """Outside a callback's own code, ctypes would print the exception and drop it."""
        try:
            self.handler(number, frame)
        except BaseException as error:
            if self.in_callback:
                raise
            self.error = error


def has_failed(work: Callable[[], object]) -> bool:
    """Does the work of a callback, unless an exception is already waiting."""
    guard = Guard.current
    assert guard
    try:
        guard.in_callback = True
        if guard.error is None:
            work()
        guard.in_callback = False
    except BaseException as error:
        guard.in_callback = False
        guard.error = error
    return guard.error is not None
