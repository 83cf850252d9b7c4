"""Small files that spell gigabytes are refused before they take them."""

import bz2
import gzip
import io
import json
import lzma
import struct
import subprocess
import sys
import zipfile
import zlib

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import feather

from jaxcoint import _limits
from jaxcoint._memory import Room
from jaxcoint.io import read_prices
from jaxcoint.io.containers import _archives

MB = 2**20
# With no cap on its memory, so that the reader's own limits are what stops it.
READ_EACH = """
import json, sys
from jaxcoint.io import read_prices
said = {}
for path in sys.argv[1:]:
    try:
        said[path] = str(read_prices(path).shape)
    except ValueError as error:
        said[path] = str(error)
    peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
    assert int(peak.split()[1]) < 700_000, (path, peak)
print(json.dumps(said))
"""


def zipped(content, packing=zipfile.ZIP_DEFLATED, name="a.csv"):
    with zipfile.ZipFile(sink := io.BytesIO(), "w", packing) as archive:
        archive.writestr(name, content)
    return sink.getvalue()


def already_packed(packed, packing, size):
    """A zip whose member is these packed bytes, and claims this size."""
    whole = bytearray(zipped(packed, zipfile.ZIP_STORED))
    listed = whole.rindex(b"PK\x01\x02")
    for method in (8, listed + 10):
        struct.pack_into("<H", whole, method, packing)
        struct.pack_into("<I", whole, method + 14, size)
    return bytes(whole)


def long_bzip2(blocks):
    """One stream that repeats a block of 40 MB, which is far quicker than packing them all."""
    one = bz2.compress(bytes(40 * MB))
    bits = f"{int.from_bytes(one):0{8 * len(one)}b}"
    block = bits[32 : bits.rindex(f"{0x177245385090:048b}")]
    bits = bits[:32] + block * blocks
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8)


def workbook(size):
    """A workbook whose sheet ends in 100 MB of spaces, a `size` that it declares or hides."""
    openpyxl.Workbook().save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(sink := io.BytesIO(), "w", 8) as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, content + b" " * (100 * MB * ("sheet1" in name)))
            if size == "hides":
                new.getinfo(name).file_size, new.getinfo(name).CRC = (
                    len(content),
                    zlib.crc32(content),
                )
    return sink.getvalue()


def bombs():
    rows = b"2024-01-02,AAA,1.5\n" * (MB // 19)
    gz, zeros = gzip.compress(rows) * 4000, long_bzip2(100)
    xz = lzma.compress(b"[" + b"[]," * (8 * MB // 3), preset=1) * 100
    lzma_member = zipped(bytes(70 * MB), zipfile.ZIP_LZMA)
    column = pa.chunked_array([pa.repeat(1.5, MB)] * 100)
    feather.write_feather(pa.table({"a": column}), arrow := io.BytesIO(), "zstd", chunksize=MB)
    yield "bzip2 member", already_packed(zeros, zipfile.ZIP_BZIP2, 4000 * MB), "its packed size"
    yield "bzip2 member that lies", already_packed(zeros, zipfile.ZIP_BZIP2, 900), "damaged"
    yield "lzma member", lzma_member, "its packed size"
    yield "bzip2", zeros, "over the limit"
    yield "gzip in a zip", zipped(gz, name="a.csv.gz"), "its packed size"
    yield "xz of JSON", xz, "its packed size"
    yield "bzip2 in gzip", gzip.compress(zeros), "packed twice"
    yield "zip in a zip", zipped(lzma_member, name="a.zip"), "unpack it"
    yield "arrow", arrow.getvalue(), "its packed size"
    yield "workbook", workbook("declares"), "its packed size"
    yield "workbook that lies", workbook("hides"), "damaged"
    many = range(16_000)
    documents = {
        "own keys": [{"date": "2024-01-02", f"k{i}": 1} for i in many],
        "own nested keys": [{"quote": {f"k{i}": 1}} for i in many],
        "own dates": {f"T{i}": {str(20_000_000 + i): 1} for i in many},
        "ragged rows": [[1] * 30_000] + [[1]] * 30_000,
        "ragged data": {"columns": ["a"] * 30_000, "data": [[1] * 30_000] + [[1]] * 30_000},
        "many ragged tables": {f"T{i}": [[1] * 1_300] + [[1]] * 1_300 for i in range(200)},
        "long names": [{"x" * 100_000: {f"k{i}": 1 for i in many}}],
    }
    for name, document in documents.items():
        yield name, json.dumps(document).encode(), "over the limit"
    wide = ",".join(f"S{i}" for i in range(19_000))
    yield "late wide row", ("\n" * 1_990 + wide * 10).encode(), "over the limit"
    long = f"date,ticker,close,{wide}\n" + "2024-01-02,A,1\n" * 50_000
    yield "short rows", long.encode(), "over the limit"


@pytest.mark.skipif(sys.platform != "linux", reason="reads its peak memory from /proc")
def test_bombs_are_refused_in_little_memory(save):
    expected = {str(save(content, name)): message for name, content, message in bombs()}
    said = json.loads(subprocess.check_output([sys.executable, "-c", READ_EACH, *expected]))
    assert {path: said[path] for path, words in expected.items() if words not in said[path]} == {}


def test_a_sheet_that_would_not_fit_is_refused_before_it_is_loaded(tmp_path, monkeypatch):
    for module in (_limits, _archives):
        monkeypatch.setattr(module, "memory_left", lambda: Room(1e9, "under a cap"))
    book, path = openpyxl.Workbook(), tmp_path / "stray.xlsx"
    for row in (["date", "A"], ["2024-01-02", 1.5], ["2024-01-03", 2.5]):
        book.active.append(row)
    book.active["CQ1000000"].number_format = "0.00"  # A format alone takes no room.
    book.save(path)
    assert read_prices(path).shape == (2, 1)
    book.active["CQ1000000"] = 1
    book.save(path)
    with pytest.raises(ValueError, match=r"3.0 GB of memory.*stray cell"):
        read_prices(path)


def test_sparse_json_and_tightly_packed_prices_are_read(read):
    records = [{"date": f"{1800 + i}-01-02", f"S{i}": 1.5} for i in range(300)]
    assert read(json.dumps(records)).count().tolist() == [1] * 300
    assert read(bz2.compress(b"A,B\n" + b"1.5,2.5\n" * 100_000)).shape == (100_000, 2)
