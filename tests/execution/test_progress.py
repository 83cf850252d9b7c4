import errno
import io
import os
import sys
import threading
from types import SimpleNamespace

import pytest

from jaxcoint._streams import quietly
from jaxcoint.execution import _progress
from tests.execution.jobs import assert_complete, start


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(_progress, "time", clock)
    return clock


def test_plain_lines_are_few_and_resumed_items_stay_out_of_the_rate(clock, capsys):
    with _progress.show_progress("pairs", 10_000, 4_000) as advance:
        for _ in range(600):
            clock.now += 0.5
            advance(10)
    out, err = capsys.readouterr()
    assert out == ""
    lines = err.splitlines()
    assert lines[:3] == [
        "Resumed 4,000 of 10,000 pairs from the checkpoint",
        "4,000/10,000 pairs",
        "5,000/10,000 pairs, 20/s, 0:04:10 left",
    ]
    assert lines[7:] == ["10,000/10,000 pairs, 20/s, took 0:05:00"]


def test_a_run_counts_items_and_says_what_it_resumed(tmp_path, capsys):
    list(start(progress=True, checkpoint=tmp_path))
    err = capsys.readouterr().err
    assert "17/17 pairs" in err and "Resumed" not in err
    (tmp_path / "chunk-000005.bin").unlink()
    list(start(progress=True, checkpoint=tmp_path))
    err = capsys.readouterr().err
    assert "Resumed 15 of 17 pairs" in err and "17/17 pairs" in err


def test_a_terminal_gets_a_bar_and_results_stay_on_standard_output(capsys, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    terminal = Terminal()
    with monkeypatch.context() as patch:
        patch.setenv("TERM", "xterm")
        patch.setenv("COLUMNS", "100")
        patch.setattr(sys, "stderr", terminal)
        for _ in start(progress=True, label="[/b] pairs"):
            print("row")
    assert capsys.readouterr().out == "row\n" * 6
    assert "100%" in terminal.getvalue() and "17/17 [/b] pairs" in terminal.getvalue()


@pytest.mark.parametrize("terminal", [False, True])
def test_a_stream_that_fails_does_not_stop_the_run(monkeypatch, terminal):
    class Broken(io.StringIO):
        def isatty(self):
            return terminal

        def write(self, text):
            raise BrokenPipeError(errno.EPIPE, "gone")

    closed = io.StringIO()
    closed.close()
    monkeypatch.setenv("TERM", "xterm")
    for stream in Broken(), closed, None:
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stderr", stream)
            assert_complete(start(progress=True))


def test_lost_progress_leaves_nothing_to_fail_at_exit(monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        assert_complete(start(progress=True))
        stream.flush()
        with pytest.raises(OSError):  # It is still the caller's pipe.
            os.write(writer, b"x")


def test_unasked_progress_waits_until_a_spell_of_work_is_slow(clock, monkeypatch, capsys):
    delays = []

    class Timer(threading.Timer):
        def start(self):
            delays.append(self.interval)
            if self.interval <= 0:
                self.function()

    def work(seconds):
        with _progress.show_if_slow("Simulating", "draws", 10) as advance:
            clock.now += seconds
            advance(10)
        return capsys.readouterr().err.splitlines()

    monkeypatch.setattr(threading, "Timer", Timer)
    monkeypatch.setattr(_progress, "_spell", _progress._Spell())
    assert work(3) == work(3) == []
    assert work(2) == ["Simulating: 0/10 draws", "10/10 draws, 5/s, took 0:00:02"]
    with quietly():
        assert work(2) == []
    clock.now += 60
    assert work(1) == []
    assert delays == [5, 2, -1, 5]


def test_rich_is_not_needed_without_progress(monkeypatch):
    for name in ("rich", "rich.console", "rich.progress"):
        monkeypatch.setitem(sys.modules, name, None)
    assert_complete(start())
