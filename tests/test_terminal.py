"""Progress and interruptions. Each test waits for output, never for a length of time."""
import fcntl
import json
import os
import pty
import re
import select
import signal
import struct
import subprocess
import termios
from contextlib import contextmanager

import pytest

from support.program import TIMEOUT

QUICK = {"mesh": {"x": [0, 1], "elements": 4, "degree": 3}, "problem": {"source": 1},
         "boundary": {"all": {"dirichlet": 0}}}
ENDLESS = {**QUICK, "mesh": {"x": [0, 1], "elements": 2000, "degree": 3},
           "relax": {"cfl": 0.001, "max_steps": 10**12}}


@contextmanager
def started(relaxdg, config, *arguments, columns=None, **environment):
    """Yields a process, and the end at which its standard error arrives: a terminal or a pipe."""
    reader, writer = pty.openpty() if columns else os.pipe()
    if columns:
        fcntl.ioctl(writer, termios.TIOCSWINSZ, struct.pack("HHHH", 24, columns, 0, 0))
    with subprocess.Popen([relaxdg.path, *arguments, relaxdg.write(config), "--json"],
                          cwd=relaxdg.directory, stdout=subprocess.PIPE, stderr=writer,
                          env=relaxdg.environment(TERM="xterm", **environment)) as process:
        os.close(writer)
        try:
            yield process, reader
        finally:
            process.kill()
            os.close(reader)


def read(reader, until=None):
    """Reads until the bytes match a pattern, or to the end."""
    data = b""
    while not (until and re.search(until, data, re.S)):
        assert select.select([reader], [], [], TIMEOUT)[0], data
        try:
            more = os.read(reader, 4096)
        except OSError:  # how a terminal says that its other end is closed
            more = b""
        if not more:
            assert not until, data
            break
        data += more
    return data


def stop(process, number):
    process.send_signal(number)
    output, _ = process.communicate(timeout=TIMEOUT)
    assert process.returncode == 128 + number
    return json.loads(output)


def test_a_short_run_shows_nothing(relaxdg):
    with started(relaxdg, QUICK, "compare", columns=80) as (process, terminal):
        assert read(terminal) == b""
        assert process.wait() == 0


@pytest.mark.parametrize("columns, locale, cell", [(80, "C.UTF-8", "\u2591"), (70, "C", "....."),
                                                   (30, "C", "%")])
def test_a_bar_fits_its_terminal_and_is_erased(relaxdg, columns, locale, cell):
    with started(relaxdg, ENDLESS, "relax", columns=columns, LC_ALL=locale) as (process, terminal):
        screen = read(terminal, rb"residual.*residual")
        out = stop(process, signal.SIGINT)
        drawn, after = (screen + read(terminal)).decode().split("\r\033[K")
    frames = drawn.replace("\033[K", "").split("\r")[1:]
    assert len(frames) >= 2 and "\n" not in drawn
    assert all(cell in frame and len(frame) < columns for frame in frames)
    assert "interrupted" in after and out["relaxation"]["status"] == "interrupted"
    assert relaxdg("info", "case.hdf", "--json").json["relaxation"]["status"] == "interrupted"


def test_a_log_gets_plain_lines_and_an_interruption_replaces_nothing(relaxdg):
    relaxdg.run("solve", QUICK)
    earlier = (relaxdg.directory / "case.hdf").read_bytes()
    with started(relaxdg, ENDLESS, "compare") as (process, pipe):
        log = read(pipe, rb"\n")
        out = stop(process, signal.SIGTERM)
        log += read(pipe)
    assert re.match(rb"relaxation: step [\d,]+ after .* residual ", log)
    assert b"\r" not in log and b"\033" not in log
    assert "elliptic" not in out and out["output"] is None and out["agree"] is False
    assert (relaxdg.directory / "case.hdf").read_bytes() == earlier


def test_converge_stops_at_an_interruption(relaxdg):
    arguments = ["converge", "--mode", "relax", "--elements", "1000,2000"]
    with started(relaxdg, ENDLESS, *arguments, columns=80) as (process, terminal):
        read(terminal, rb"N = 2000")
        rows = stop(process, signal.SIGINT)["rows"]
    assert [row["status"] for row in rows] == ["interrupted"]
