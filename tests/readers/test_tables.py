import pytest

from cosim.errors import InputError
from cosim.readers import read_grid
from cosim.readers.text import read_text

HEADER = "unit,bus,max_mw,cost_per_mwh"
PLAIN = f"{HEADER}\nSüd,A,1200,20.5\n"


@pytest.mark.parametrize(
    "saved",
    [
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        PLAIN.replace("\n", "\r\n").encode(),
        PLAIN.replace("\n", "\r").encode(),
        PLAIN.replace("ü", "u\N{COMBINING DIAERESIS}"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        f"Units, as of May\n\n{HEADER}\n,,,\n\nSüd,A,1200,20.5\n\n",
        ' Unit , BUS ,Max MW,"Cost per MWh",\n"Süd" , A , 1.2e3 , +20.50 ,',
    ],
)
def test_ways_of_saving_a_table_give_the_same_unit(folder, saved):
    [unit] = read_grid(folder(thermal=saved)).thermal
    assert (unit.name, unit.bus, unit.limits.max_mw, unit.cost.b) == ("Süd", "A", 1200, 20.5)


@pytest.mark.parametrize(("row", "mw"), [("G;A;1,200;20,5", 1.2), ("G;A;1.200;20.5", 1.2)])
def test_other_numbers_settle_the_decimal_mark(folder, row, mw):
    [unit] = read_grid(folder(thermal=f"{HEADER.replace(',', ';')}\n{row}")).thermal
    assert unit.limits.max_mw == mw


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (f'{HEADER}\nG,A,"1,200",20', "row 2, column max_mw: '1,200' is ambiguous; write 1200 or"),
        ("unit;bus;max_mw;cost_per_mwh\nG;A;1.200;20", "'1.200' is ambiguous"),
        ("unit;bus;max_mw;cost_per_mwh\nG;A;1.200;20,5", "'1.200' is ambiguous"),
        (f"{HEADER}\n\nG,A,100 MW,20", "row 3, column max_mw: '100 MW' is not a plain number"),
        (f"{HEADER}\nG,A,nan,20", "'nan' is not a plain number"),
        (f"{HEADER}\nG,A,1e999,20", "'1e999' is not a plain number"),
        (f"{HEADER}\nG,A,,20", "row 2, column max_mw: a value is needed"),
        (f"{HEADER}\nG,A,100,20,5", "row 2: 5 cells, but the header has 4"),
        (f"{HEADER}\nG,A,100", "row 2: 3 cells, but the header has 4"),
        (f"{HEADER},\nG,A,100,20,5", "row 2: a value is in a column without a name"),
        (f'{HEADER}\n"G,A,100,20\nH,A,1,2', "row 2: a quotation mark is not closed"),
        (f"{HEADER},Max MW\nG,A,100,20,5", "row 1, column Max MW: it appears twice"),
        (f"{HEADER},min_mv\nG,A,100,20,5", "unknown column; did you mean 'min_mw'?"),
        (f"{HEADER},must_run\nG,A,100,20,maybe", "'maybe' is neither true nor false"),
        ("unit,bus\nG,A", "row 1: the column 'max_mw' is missing"),
        ("G,A,100,20", "there is no header"),
        ("", "there is no header"),
        (b"PK\x03\x04\x14\x00\x00\x00\x08\x00", "not a text file"),
    ],
)
def test_bad_tables_are_refused_by_place(folder, refusal, table, message):
    found = refusal(folder(thermal=table))
    assert "thermal.csv" in found
    assert message in found


def test_a_title_is_named_in_a_warning(folder):
    [warning] = read_grid(folder(loads="Our loads\nbus,mw\nA,5")).warnings
    assert warning == "lines above the header are taken as a title: loads.csv"


def test_unreadable_paths_are_input_errors(tmp_path, refusal):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "none.toml")
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path)
    assert "needs buses.csv" in refusal(tmp_path)
    (tmp_path / "case.raw").write_text("0")
    assert "unknown format" in refusal(tmp_path / "case.raw")
    assert "did you mean 'case.raw'" in refusal(tmp_path / "case.rav")
