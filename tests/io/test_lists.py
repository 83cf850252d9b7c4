import pytest

from jaxcoint.io._lists import read_groups, read_pairs

GROUPS = {"NA": "Banks", "0700": "Tech", "A": "Tech"}
NAMES = [*GROUPS, "B", "=X"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("NA,Banks\n0700,Tech\nA,Tech\n", ()),
        ("Sectors\n\nticker;sector\nNA;Banks\n0700;Tech\nA;TECH\nB;\n", ()),
        ("Name,GICS Sector,Symbol\nNat,Banks,NA\nTen,Tech,0700\nAgi,Tech,A\n", ()),
        ("NA,Nat,Banks\n0700,Ten,Tech\nA,Agi,Tech\n", NAMES),
        ("Banks\tna\nTech\t0700\nTech\tA\n", NAMES),
        ("Kürzel,Zweig\nNA,Banks\n0700,Tech\nA,Tech\n", NAMES),
        ("ticker,theme\nNA,Banks\n0700,Tech\nA,Tech\n", ()),
        ("NA Banks\n0700 Tech\nA Tech\n", ()),
    ],
)
def test_groups(save, text, names):
    assert read_groups(save(text, encoding="utf-16"), names) == GROUPS


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("A,B\nNA,0700\n", ()),
        ("A,B\nNA,0700\n", NAMES),
        ("a,b\nA,B\nNA,0700\n", NAMES),
        ("Ticker 1;Ticker 2\nA;B\n\nNA;0700\n", ()),
        ("buy,sell\nA,b\nNA,0700\n", NAMES),
        ("pvalue,x,y\n0.1,B,A\n0.2,0700,NA\n", ()),
        ("1,A,B\n2,NA,0700\n", NAMES),
    ],
)
def test_pairs(save, text, names):
    assert read_pairs(save(text), names) == [("A", "B"), ("NA", "0700")]


def test_pairs_undo_spreadsheet_escaping(save):
    assert read_pairs(save("y,x,status\n'=X,A,ok\n"), NAMES) == [("=X", "A")]


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_groups, "A,Tech\nA,Banks\n", "row 2 puts 'A' in 'Banks'"),
        (read_groups, "A\nB\n", "two columns"),
        (read_groups, "ticker,group\n", "nothing below"),
        (read_pairs, "A,B\nNA,\n", "row 2 names only one"),
        (read_pairs, "NA,\nA,B\n", "row 1 names only one"),
    ],
)
def test_bad_lists(save, reader, text, message):
    with pytest.raises(ValueError, match=message):
        reader(save(text), NAMES)
