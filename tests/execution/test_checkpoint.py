import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from jaxcoint.execution._checkpoint import MANIFEST, Checkpoint, digest
from tests.execution.jobs import IDENTITY, SIZES, Recorded, assert_complete, start

HERE = Path(__file__).parent


@pytest.fixture
def stored(tmp_path):
    """A copy of a finished checkpoint that format version 1 wrote."""
    return shutil.copytree(HERE / "checkpoint_v1", tmp_path / "run")


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


def recomputed(directory):
    job = Recorded()
    assert_complete(start(job, checkpoint=directory))
    return sorted(job.calls)


def assert_refused(directory, message, error=ValueError, **options):
    before, job = contents(directory), Recorded()
    with pytest.raises(error, match=message) as caught:
        list(start(job, checkpoint=directory, **options))
    assert "\n" not in str(caught.value)
    assert job.calls == [] and contents(directory) == before


def test_version_1_still_opens(stored):
    """Also pins `digest`, since another process made these checksums."""
    assert recomputed(stored) == []


def test_a_second_run_computes_nothing(tmp_path):
    assert recomputed(tmp_path / "a" / "b") == list(range(6))
    assert recomputed(str(tmp_path / "a" / "b")) == []


def test_arrays_come_back_exactly(tmp_path):
    chunk = {
        "file": np.array([np.nan, -np.inf, 1 / 3]),
        "a/b é": np.asfortranarray(np.arange(6, dtype=np.float32).reshape(2, 3)),
        "empty": np.empty((0, 4), np.int8),
        "scalar": np.array(True),
    }
    store = Checkpoint(tmp_path, {}, [1])
    store.save(0, chunk)
    assert_complete([(0, store.load(0))], lambda index: chunk, 1)
    assert all(array.flags.writeable for array in store.load(0).values())


def test_any_truncation_or_flipped_byte_is_noticed(stored):
    path, store = stored / "chunk-000002.bin", Checkpoint(stored, IDENTITY, SIZES)
    good = path.read_bytes()
    for at in range(0, len(good), 3):
        for bad in (good[:at], good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :]):
            path.write_bytes(bad)
            assert store.load(2) is None
    assert recomputed(stored) == [2]
    assert recomputed(stored) == []


def test_swapped_and_foreign_chunks_are_recomputed(stored, tmp_path):
    list(start(identity={"data": "other"}, checkpoint=tmp_path / "other"))
    shutil.copy(tmp_path / "other" / "chunk-000004.bin", stored)
    first, second = stored / "chunk-000000.bin", stored / "chunk-000001.bin"
    before = first.read_bytes()
    first.write_bytes(second.read_bytes())
    second.write_bytes(before)
    assert recomputed(stored) == [0, 1, 4]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"identity": IDENTITY | {"data": "floats"}}, "'data'"),
        ({"identity": {"data": "integers", "seed": "1"}}, "'method', 'seed'"),
        ({"sizes": SIZES[::-1]}, "'chunk layout'"),
    ],
)
def test_another_run_is_refused_by_name(stored, options, named):
    assert_refused(stored, f"differs in {named}:", **options)


def test_a_newer_format_is_refused(stored):
    (stored / MANIFEST).write_text(json.dumps({"format_version": 2}))
    assert_refused(stored, "format version 2 .* upgrade")


@pytest.mark.parametrize("text", [b"", b"[]", b'{"format_version": 1}', b"\xff\x00\x81"])
def test_a_damaged_manifest_is_refused(stored, text):
    (stored / MANIFEST).write_bytes(text)
    assert_refused(stored, "damaged")


def test_a_directory_of_other_files_is_refused(tmp_path):
    (tmp_path / "chunk-000000.bin").write_text("mine")
    assert_refused(tmp_path, "not a checkpoint")


def test_a_file_or_an_empty_path_is_refused(tmp_path):
    (tmp_path / "file").write_text("mine")
    for path in (tmp_path / "file", tmp_path / "file" / "below"):
        with pytest.raises(OSError, match="writable directory"):
            list(start(pytest.fail, checkpoint=path))
    assert contents(tmp_path) == {"file": b"mine"}
    with pytest.raises(ValueError, match="path of a directory"):
        list(start(pytest.fail, checkpoint=""))


def test_a_read_only_checkpoint_is_refused_before_work(stored, monkeypatch):
    def read_only(**options):  # Permission bits would not stop a test run by root.
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    (stored / "chunk-000000.bin").unlink()
    monkeypatch.setattr(tempfile, "TemporaryFile", read_only)
    assert_refused(stored, "writable directory", OSError)


def test_a_run_killed_while_writing_its_manifest_can_restart(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "link", lambda source, target: None)
        patch.setattr(Path, "unlink", lambda self, missing_ok: None)
        Checkpoint(tmp_path, IDENTITY, SIZES)
    [leftover] = contents(tmp_path)
    assert leftover != MANIFEST
    assert recomputed(tmp_path) == list(range(6))


@pytest.mark.parametrize("hard_links", [True, False])
def test_only_one_of_two_runs_claims_a_new_directory(tmp_path, monkeypatch, hard_links):
    def unsupported(*_):
        raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    if not hard_links:
        monkeypatch.setattr(os, "link", unsupported)
    Checkpoint(tmp_path, IDENTITY, SIZES)
    claimed = contents(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(os, "listdir", lambda _: [])  # as it was when the slower run looked
        with pytest.raises(ValueError, match="differs in 'data'"):
            Checkpoint(tmp_path, IDENTITY | {"data": "other"}, SIZES)
        Checkpoint(tmp_path, IDENTITY, SIZES)
    assert contents(tmp_path) == claimed and list(claimed) == [MANIFEST]


def test_a_disk_that_fills_costs_the_checkpoint_and_not_the_run(stored, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "full")

    for index in 1, 4:
        (stored / f"chunk-{index:06d}.bin").unlink()
    with monkeypatch.context() as patch, pytest.warns(RuntimeWarning, match="No space") as caught:
        patch.setattr(os, "fsync", full)
        assert recomputed(stored) == [1, 4]
    assert len(caught) == 1
    assert recomputed(stored) == [1, 4]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_resume_after_a_signal(tmp_path, name):
    command = [sys.executable, "-m", "tests.execution.jobs", str(tmp_path)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=HERE.parents[1], text=True, **pipes) as process:
        assert sorted(process.stdout.readline() for _ in range(3)) == ["0\n", "1\n", "2\n"]
        process.send_signal(getattr(signal, name))
        # The other chunks are stuck until standard input closes, so they were not waited for.
        assert process.stdout.readline() == ("interrupted\n" if name == "SIGINT" else "")
        process.stdin.close()
    assert process.returncode == -getattr(signal, name)
    assert recomputed(tmp_path) == [3, 4, 5]


def test_digest_tells_different_things_apart():
    zeros = np.zeros(4)
    parts = [
        *[("ab", "c"), ("a", "bc"), (("a", "bc"),), ("1",), (b"1",), (1,), (True,), (1.5,)],
        *[(), (None,), ("None",), ({"a": 1},), ({"a": 2},), (0.1,), (np.nextafter(0.1, 1),)],
        *[(zeros,), (zeros.reshape(2, 2),), (zeros.astype(np.int64),), (zeros + 1e-300,)],
        *[(zeros.astype("M8[D]"),), (zeros.astype("M8[s]"),), (np.array(["a", "bc"]),)],
    ]
    assert len({digest(*part) for part in parts}) == len(parts)


def test_digest_ignores_representation():
    values = np.random.default_rng(0).normal(size=(5, 3))
    for same in (np.asfortranarray(values), values.astype(">f8"), values.repeat(2, 0)[::2]):
        assert digest(same) == digest(values)
    assert digest(np.array([np.nan])) == digest(-np.array([np.nan]))
    assert digest(np.int32(3), np.float64(0.1), np.True_, 2.0) == digest(3, 0.1, True, 2)
    assert digest(np.array(["a", "bc"])) == digest(np.array(["a", "bc"], dtype=object))
    assert digest({"a": 1, "b": 2}) == digest({"b": 2, "a": 1})
    with pytest.raises(TypeError, match="cannot digest a function"):
        digest(lambda: None)
