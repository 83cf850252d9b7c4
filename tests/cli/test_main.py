import inspect
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import jaxcoint
from jaxcoint._errors import Option, OptionError
from jaxcoint.cli._cache import use_compilation_cache
from jaxcoint.cli._messages import in_flags

ROOT = Path(jaxcoint.__file__).parents[1]


def python(*args, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    return subprocess.run([sys.executable, *args], cwd=ROOT, text=True, timeout=300, **streams)


def test_help_imports_nothing_heavy():
    done = python("-X", "importtime", "-m", "jaxcoint", "scan", "--help")
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "--holdout" in done.stdout
    assert "typer" in loaded
    assert loaded.isdisjoint({"jax", "numpy", "pandas", "scipy", "matplotlib"})


def test_version_and_no_arguments(run):
    assert run("--version") == (0, f"jaxcoint {jaxcoint.__version__}\n", "")
    assert all(f"\n  {name} " in run().out for name in ("scan", "test", "roc", "reproduce"))


@pytest.mark.parametrize(("command", "call"), [("scan", "scan"), ("test", "coint")])
def test_every_keyword_has_a_flag(run, command, call):
    renamed = {"client": "scheduler", "progress": "quiet"}
    shown = run(command, "--help").out.split()
    for function in getattr(jaxcoint, call), jaxcoint.read_prices:
        for name, parameter in inspect.signature(function).parameters.items():
            if parameter.kind is parameter.KEYWORD_ONLY:
                assert "--" + renamed.get(name, name).replace("_", "-") in shown


def test_keywords_become_flags_but_the_users_words_stay():
    flags = {"--max-order", "--order", "--end"}
    error = OptionError(Option("order"), " is 'max_order'; raise ", Option("max_order"))
    assert str(error) == "order is 'max_order'; raise max_order"
    assert in_flags(error, flags) == "--order is 'max_order'; raise --max-order"
    assert in_flags(pickle.loads(pickle.dumps(error)), {"--order"}).startswith("--order is")
    for message in "max_order.csv: the order is odd", "order is 'a max_order b'", "end of file":
        assert in_flags(ValueError(message), flags) == message


def test_a_missing_extra_is_named_before_any_work(run, prices, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "jaxcoint[plot]" in run("scan", "prices.csv", "--report", "r.html").refusal()
    assert "jaxcoint[plot]" in run("test", "prices.csv", "A", "B", "--plot", "a.png").refusal()


def test_a_dead_worker_gets_one_line_and_a_bug_keeps_its_traceback(run, monkeypatch):
    from distributed import KilledWorker

    errors = [KeyError("bug"), KilledWorker("chunk-0", None, 3)]

    def scan(prices, client, **_):
        assert client == "tcp://cluster.invalid:1"
        raise errors.pop()

    monkeypatch.setattr(jaxcoint, "scan", scan)
    args = "scan", "--demo", "--scheduler", "tcp://cluster.invalid:1"
    assert "workers keep dying" in run(*args).refusal()
    with pytest.raises(KeyError):
        run(*args)


def test_a_message_cannot_drive_the_terminal(run):
    line = run("scan", "\x1b[2Jgone\n.csv").refusal()
    assert "\\x1b[2Jgone" in line
    assert line.isprintable()


def test_a_closed_pipe_is_quiet_and_the_table_is_still_saved(prices, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    args = "scan", tmp_path / "prices.csv", "-q", "--method=robust", "--out", tmp_path / "o.csv"
    done = python("-m", "jaxcoint", *args, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")
    assert len((tmp_path / "o.csv").read_text().splitlines()) == 16


def test_ctrl_c_says_how_to_resume_without_waiting_for_running_chunks(prices, tmp_path):
    script = """
import signal, threading, jaxcoint.cli
def scan(*_, **__):
    threading.Thread(target=threading.Event().wait).start()
    print("so far")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.raise_signal(signal.SIGINT)
jaxcoint.scan = scan
jaxcoint.cli.main()
"""
    done = python("-c", script, "scan", tmp_path / "prices.csv", "--checkpoint", tmp_path / "kept")
    assert (done.returncode, done.stdout) == (130, "so far\n")
    assert "run the same command again" in done.stderr


def test_ctrl_c_ends_the_command_while_the_main_thread_cannot_notice():
    script = """
import os, signal, threading, jaxcoint.cli._process, jaxcoint.cli._app
jaxcoint.cli._process._GRACE_SECONDS = 0
def stuck():
    signal.signal(signal.SIGINT, lambda *_: None)  # as deaf as it is inside XLA
    signal.raise_signal(signal.SIGINT)
    threading.Event().wait(60)
jaxcoint.cli._app.use_compilation_cache = stuck
jaxcoint.cli.main()
"""
    done = python("-c", script, "rank", "prices.csv")
    assert (done.returncode, done.stderr) == (130, "interrupted: the command did not finish\n")


def test_ctrl_c_returns_to_a_caller_of_main(run, monkeypatch):
    def scan(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(jaxcoint, "scan", scan)
    monkeypatch.setattr(os, "_exit", lambda status: pytest.fail("the process was ended"))
    streams = sys.stdout, sys.stderr
    code, _, err = run("scan", "--demo")
    assert code == 130 and err.startswith("interrupted: add --checkpoint")
    assert (sys.stdout, sys.stderr) == streams


def test_a_damaged_cache_entry_is_replaced_and_sound_ones_stay():
    script = """
import os, pathlib
from jaxcoint.cli._cache import use_compilation_cache
use_compilation_cache()
import jax
events = []
jax.monitoring.register_event_listener(lambda name, **_: events.append(name))
def hits():
    jax.clear_caches()
    events.clear()
    assert [jax.jit(lambda x: x + k)(1.0).item() for k in (1, 2)] == [2, 3]
    return sum(name.endswith("cache_hits") for name in events)
print(hits(), hits())
entry = min(pathlib.Path(os.environ["JAX_COMPILATION_CACHE_DIR"]).glob("*lambda*-cache"))
for size in 100, 0:
    os.truncate(entry, size)
    print(hits(), hits())
"""
    done = python("-c", script)
    assert (done.stdout, done.stderr) == ("0 2\n1 2\n1 2\n", "")


def test_even_a_quick_compilation_is_cached():
    script = "from jaxcoint.cli._cache import *; use_compilation_cache(); import jax; "
    done = python("-c", script + "jax.jit(lambda x: x + 1)(1.0)")
    assert done.returncode == 0
    assert any(Path(os.environ["XDG_CACHE_HOME"], "jaxcoint").iterdir())


@pytest.mark.skipif(os.name != "posix", reason="it needs POSIX permissions")
def test_a_cache_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", "~/kept")
    use_compilation_cache()
    assert os.environ["JAX_COMPILATION_CACHE_DIR"] == str(tmp_path / "kept")
    assert (tmp_path / "kept").stat().st_mode & 0o777 == 0o700
    (tmp_path / "kept").chmod(0o777)
    with pytest.warns(UserWarning, match="kept is not used.*chmod"):
        use_compilation_cache()
    assert os.environ["JAX_COMPILATION_CACHE_DIR"] == ""


def test_the_users_cache_is_kept_and_an_unwritable_one_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    use_compilation_cache()
    assert "JAX_COMPILATION_CACHE_DIR" not in os.environ
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", "mine")
    use_compilation_cache()
    assert os.environ["JAX_COMPILATION_CACHE_DIR"] == "mine"
