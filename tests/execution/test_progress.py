import io
import sys
from types import SimpleNamespace

import pytest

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


def test_rich_is_not_needed_without_progress(monkeypatch):
    for name in ("rich", "rich.console", "rich.progress"):
        monkeypatch.setitem(sys.modules, name, None)
    assert_complete(start())
