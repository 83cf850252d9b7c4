"""A stream, a file or an allocation that fails costs as little as it can, and is reported."""

import errno
import os
import re
import sys
import tempfile
from pathlib import Path

import jax
import pandas as pd
import pytest

import jaxcoint
from jaxcoint.calibration._null import null_of
from jaxcoint.cli import main
from jaxcoint.execution import _progress
from jaxcoint.methods import get
from tests.cli.test_main import python

SCAN = "scan", "prices.csv", "--method", "robust"
TEST = "test", "prices.csv", "AAA", "BBB", "--method", "robust"
ROC = "roc", "--method", "engle-granger:lags=1", "--num-datasets", 20, "--length", 30
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and rlimits")


def broken(kind):
    if kind == "full":
        return open("/dev/full", "w")
    reader, writer = os.pipe()
    os.close(reader)
    return open(writer, "w")


@pytest.fixture
def refuse(tmp_path, monkeypatch):
    """Make the last step of a write fail for the paths that match a pattern."""
    for name in "temp", "home":
        (tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    replace = os.replace

    def refuse(pattern, number):
        def failing(source, target):
            if re.fullmatch(pattern, Path(os.path.relpath(target, tmp_path)).as_posix()):
                raise OSError(number, os.strerror(number), source)
            replace(source, target)

        monkeypatch.setattr(os, "replace", failing)

    return refuse


def rescued(err):
    return [Path(name).resolve() for name in re.findall(r"saved as (.*) instead", err)]


@linux
@pytest.mark.parametrize(
    ("out", "err", "status"),
    [("pipe", "pipe", 141), (None, "pipe", 0), (None, "full", 0), ("full", None, 2)],
)
def test_a_broken_stream_costs_no_file(run, prices, monkeypatch, capsys, out, err, status):
    streams = {name: broken(kind) for name, kind in (("stdout", out), ("stderr", err)) if kind}
    with monkeypatch.context() as patch:
        for name, stream in streams.items():
            patch.setattr(sys, name, stream)
        assert main([*SCAN, "--out", "o.csv"]) == status
    for stream in streams.values():
        stream.close()  # fails if anything is left that Python would try to write at exit
    assert len(pd.read_csv("o.csv")) == 15
    printed = capsys.readouterr()
    assert out or "AAA" in printed.out
    assert err or printed.err.endswith("cannot write standard output: No space left on device\n")


@linux
def test_an_error_keeps_its_status_when_it_cannot_be_shown():
    with broken("full") as full:
        assert python("-m", "jaxcoint", "scan", stderr=full).returncode == 2


@pytest.mark.parametrize(
    ("pattern", "number", "place"),
    [
        (r"o\.csv", errno.EACCES, "."),
        (r"[^/]*", errno.ENOSPC, "temp"),
        (r"(temp/)?[^/]*", errno.ENOSPC, "home"),
        (r".*", errno.ENOSPC, None),
    ],
)
def test_a_result_goes_to_the_first_place_that_takes_it(
    run, prices, refuse, tmp_path, pattern, number, place
):
    run(*SCAN, "--out", "o.csv")
    table = Path("o.csv").read_text()
    Path("o.csv").write_text("earlier")
    refuse(pattern, number)
    code, out, err = run(*SCAN, "--out", "o.csv", "-q")
    assert code == 2 and "AAA" in out and err.count("\n") == 1
    assert err.startswith(f"error: cannot write o.csv: {os.strerror(number)}")
    assert Path("o.csv").read_text() == "earlier"
    new = [p for p in tmp_path.rglob("*.csv") if p.name not in ("o.csv", "prices.csv")]
    assert new == rescued(err)
    assert [(p.parent, p.read_text()) for p in new] == (
        [(tmp_path / place, table)] if place else []
    )
    assert place or "no other place" in err


def test_one_failed_file_does_not_stop_the_next(run, refuse):
    refuse(r"a\.csv", errno.EACCES)
    code, _, err = run(*ROC, "--out", "a.csv", "--curves", "b.csv")
    assert code == 2 and "saved: b.csv\n" in err
    assert len(pd.read_csv(*rescued(err))) == 1 < len(pd.read_csv("b.csv"))


def test_a_picture_is_rescued_too(run, prices, refuse):
    refuse(r"a\.svg", errno.EACCES)
    code, out, err = run(*TEST, "--plot", "a.svg")
    assert code == 2 and "Tested" in out
    assert "</svg>" in rescued(err)[0].read_text("utf-8")


def test_reproduce_saves_its_files_when_their_folder_cannot_be_made(run, refuse, monkeypatch):
    def reproduce(*_, **__):
        Path("paper").touch()
        return type("Result", (), {"tables": {"order": pd.DataFrame({"length": [100]})}})()

    monkeypatch.setattr(jaxcoint.simulation, "reproduce", reproduce)
    code, _, err = run("reproduce", "--part", "order", "--out", "paper")
    assert code == 2 and f"cannot write {Path('paper/order.csv')}" in err
    assert rescued(err)[0].read_text() == "length\n100\n"


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory allocating 8 bytes."),
        RuntimeError("can't start new thread"),
        ImportError("libarrow.so: failed to map segment from shared object"),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
    ],
)
def test_running_out_of_memory_is_one_line_and_spares_the_table(run, prices, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr("jaxcoint.report._internal.scan_text", fail)
    assert run(*SCAN, "-q", "--out", "o.csv").refusal().startswith("error: out of memory;")
    assert len(pd.read_csv("o.csv")) == 15


@linux
def test_draws_that_ulimit_has_no_room_for_are_refused(prices, tmp_path):
    # Set once JAX has started, since the address space that it reserves grows with the cores.
    script = """
import re, resource, sys, jax, jaxcoint.cli, jaxcoint.report
jax.devices()
used = int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
resource.setrlimit(resource.RLIMIT_AS, (used + 2 * 10**9, resource.RLIM_INFINITY))
sys.exit(jaxcoint.cli.main())
"""
    sizes = "--method=rjmcmc", "--num-chains=16384", "--num-samples=1200", "-q"
    done = python("-c", script, "test", tmp_path / "prices.csv", "AAA", "BBB", *sizes)
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(
        r"error: 19,660,800 draws need about 3.3 GB of memory, .*; lower --num-samples .*\n",
        done.stderr,
    )


def test_a_slow_null_shows_progress_unless_quiet(run, monkeypatch):
    def scan(*_, **__):
        null_of(get("robust"), 1).simulate(40, 16, compiled=False)
        raise ValueError("enough")

    monkeypatch.setattr(jaxcoint, "scan", scan)
    monkeypatch.setattr(_progress, "_PATIENCE_SECONDS", 0)
    assert run("scan", "--demo", "-q").err == "error: enough\n"
    assert re.search(r"for robust at \d+ rows: \d+/16 null data sets", run("scan", "--demo").err)
