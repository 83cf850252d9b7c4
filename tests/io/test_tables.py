import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from jaxcoint._atomic import atomic_path
from jaxcoint.io import read_table, write_table
from jaxcoint.io.saved import _write
from jaxcoint.io.saved._write import SUFFIXES, check_writable
from tests.io.results import result


def check_restored(path, expected):
    restored = read_table(path)
    if path.suffix in (".json", ".parquet"):
        assert restored.attrs == expected.attrs
    else:
        expected = expected.astype({"status": str})
    pd.testing.assert_frame_equal(restored, expected, check_exact=True)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_round_trip(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(_write, "_CHUNK_ROWS", 2)
    path = tmp_path / f"pairs{suffix}"
    write_table(result(), path)
    check_restored(path, result())
    write_table(result().iloc[:0], path)
    assert read_table(path).shape == (0, 8)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", [".csv", ".json", ".parquet"])
def test_version_1_still_opens(suffix):
    check_restored(Path(__file__).parent / "fixtures" / f"version1{suffix}", result())


@pytest.mark.parametrize("suffix", [".json", ".parquet"])
def test_a_newer_version_is_refused(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(_write, "VERSION", 2)
    write_table(result(), tmp_path / f"a{suffix}")
    with pytest.raises(ValueError, match=r"version 2.*upgrade"):
        read_table(tmp_path / f"a{suffix}")


@pytest.mark.parametrize(("name", "text"), [("a.json", "[1]"), ("a.parquet", "x"), ("a.csv", "")])
def test_foreign_files_are_refused(save, name, text):
    with pytest.raises(ValueError, match="not a table saved by jaxcoint"):
        read_table(save(text, name))


def test_csv_is_plain_precise_and_inert(tmp_path):
    names = ["=1+1", "+A", "-A", "@A", "\tA", " =A", "BRK-B", "^GSPC"]
    values = np.random.default_rng(0).normal(size=8) * np.logspace(-300, 300, 8)
    write_table(pd.DataFrame({"y": names, "pvalue": values}), tmp_path / "a.csv")
    plain = pd.read_csv(tmp_path / "a.csv")
    assert list(plain["y"]) == ["'" + name for name in names[:6]] + names[6:]
    np.testing.assert_allclose(plain["pvalue"], values, rtol=1e-11)


def test_json_is_strict(tmp_path):
    frame = result()
    frame.attrs = {"cut": np.nan, "n": np.int64(3)}
    write_table(frame, tmp_path / "a.json")
    saved = json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    assert saved["attrs"] == {"cut": None, "n": 3}
    assert [row["half_life"] for row in saved["rows"]] == [2.5, "inf", "-inf", None, -1e22]


def test_check_writable_refuses_and_touches_nothing(tmp_path, save, monkeypatch):
    kept = save("old", "kept.csv")
    check_writable(kept)
    check_writable(tmp_path / "new.HTML", [".html"])
    with pytest.raises(OSError, match="is a folder"):
        check_writable(tmp_path)
    with pytest.raises(OSError, match="does not exist"):
        check_writable(tmp_path / "absent" / "a.csv")
    with pytest.raises(OSError, match="cannot write"):
        check_writable(tmp_path / ("a" * 300 + ".csv"))
    with pytest.raises(ValueError, match="unknown format"):
        check_writable(tmp_path / "a.xlsx")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ImportError, match=r"jaxcoint\[files\]"):
        check_writable(tmp_path / "a.parquet")
    assert list(tmp_path.iterdir()) == [kept]
    assert kept.read_text() == "old"


def test_an_interrupted_write_keeps_the_old_file(tmp_path, save):
    path = save("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs links and file modes")
def test_permissions_and_links_survive(tmp_path, save):
    private, link = save("old"), tmp_path / "link.csv"
    write_table(result(), tmp_path / "new.csv")
    assert (tmp_path / "new.csv").stat().st_mode == private.stat().st_mode
    private.chmod(0o600)
    link.symlink_to(private)
    write_table(result(), link)
    assert len(read_table(private)) == 5
    assert private.stat().st_mode & 0o777 == 0o600


def test_csv_numbers_are_those_of_printf(tmp_path):
    rng = np.random.default_rng(0)
    powers = 10.0 ** np.arange(-307, 308)
    values = np.concatenate(
        [
            np.frombuffer(rng.bytes(8 * 20_000)),
            rng.standard_normal(20_000) * 10.0 ** rng.integers(-8, 16, 20_000),
            rng.integers(-(10**6), 10**6, 20_000) * 10.0 ** rng.integers(-12, 12, 20_000),
            (rng.integers(10**11, 10**12, 5000) + 0.5) / 10.0 ** rng.integers(0, 18, 5000),
            *(powers * factor for factor in (1, 1 - 2e-16, 1 - 4e-13, 1 - 6e-13, -1 - 2e-16)),
            [0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324],
        ]
    )
    rng.shuffle(values)
    write_table(pd.DataFrame({"a": values, "name": "é\0x", "b": values}), tmp_path / "t.csv")
    cells = ["" if np.isnan(value) else f"{value:.12g}" for value in values]
    expected = ["a,name,b", *(f"{cell},é\0x,{cell}" for cell in cells), ""]
    assert (tmp_path / "t.csv").read_bytes().decode().split("\n") == expected
