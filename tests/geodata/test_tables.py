"""An untidy table gives the same values as its clean twin, or a message that says where and what to do."""

from datetime import date

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest

from support.files import write_file
from trunkline.core import limits
from trunkline.core.problems import InputError
from trunkline.core.settings import Source
from trunkline.geodata.dates import parse_date
from trunkline.geodata.readers.matrices import read_matrix
from trunkline.geodata.writers import write_omx

ZONES = pd.DataFrame({"zone_id": ["007", "NA", "70001", "060816029.00"], "name": ["São Bento", "Nord", "Mill", "Dock"]})
CLEAN = "origin,destination,trips\n007,NA,1234.5\n70001,060816029.00,20\n"
EXPECTED = {("007", "NA"): 1234.5, ("70001", "060816029.00"): 20}
SEMICOLONS = "origin;destination;trips\n007;NA;1.234,5\n70001;060816029.00;20\n"
TWINS = {
    "clean": CLEAN,
    "semicolons and decimal commas": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thin spaces": SEMICOLONS.replace("1.234", "1\u202f234"),
    "BOM and CRLF": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "code page": ("Matriz de São Paulo\n" + CLEAN).encode("cp1252"),
    "declared separator": "sep=;\n" + SEMICOLONS,
    "title and blank rows": "Trips, by pair\n\n" + CLEAN.replace("\n7", "\n\n,,\n7"),
    "padded headers": CLEAN.replace("origin,destination,trips", ' Origin , "DESTINATION",Trips '),
    "totals and notes": CLEAN + "Total,,1254.5\n\nSource: made up\n",
    "ids through a spreadsheet": "origin,destination,trips\n7,NA,1234.5\n70001.0,60816029,20\n",
    "square with sums": ",NA,060816029.00,Exits\n007,1234.5,,1234.5\n70001,,20,20\nEntries,1234.5,20,1254.5\n",
    "square": ",NA,060816029.00,007\n007,1234.5,-,\n70001,0,20,\n",
    "square with names and totals": (
        "Matrix\nzone,007,NA,70001,060816029.00,Total\nSão "
        "Bento,,1234.5,,,1234.5\nNord,,,,,0\nMill,,,,20,20\nDock,,,,,0\nTotal,0,1234.5,0,20,1254.5\n"
    ),
}


def read(path, zones=ZONES, **options):
    table = read_matrix(Source(path=path, **options), zones, ["trips"])
    return {(row.origin, row.destination): row.value for row in table.itertuples()}


@pytest.mark.parametrize("twin", TWINS)
def test_an_untidy_matrix_equals_its_clean_twin(tmp_path, twin):
    assert read(write_file(tmp_path, "od.csv", TWINS[twin])) == EXPECTED


@pytest.mark.parametrize(
    ("twin", "warning"),
    [
        ("totals and notes", "taken for totals"),
        ("code page", "cp1252"),
        ("ids through a spreadsheet", "matched by their number"),
    ],
)
def test_what_was_assumed_is_said(tmp_path, warned, twin, warning):
    read(write_file(tmp_path, "od.csv", TWINS[twin]))
    assert any(warning in message for message in warned)


def test_workbooks_parquet_omx_and_tntp_are_read(tmp_path):
    frame = pd.DataFrame(
        [(*ends, trips) for ends, trips in EXPECTED.items()], columns=["origin", "destination", "trips"]
    )
    frame.to_excel(tmp_path / "od.xlsx", index=False, startrow=2, startcol=1)
    frame.to_parquet(tmp_path / "od.parquet")
    write_omx({"cars": (frame.rename(columns={"trips": "value"}), 0)}, ZONES.zone_id[::-1], tmp_path / "od.omx")
    assert [read(tmp_path / f"od.{ending}") for ending in ("xlsx", "parquet", "omx")] == [EXPECTED] * 3
    tntp = "<NUMBER OF ZONES> 4\n<END OF METADATA>\n\nOrigin 007\n NA : 1234.5;\nOrigin 70001\n 060816029.00 :  20.0;\n"
    assert read(write_file(tmp_path, "od.tntp", tntp)) == EXPECTED


def test_omx_is_joined_by_its_lookup_and_not_by_position(tmp_path):
    with h5py.File(tmp_path / "od.omx", "w") as file:
        file["data/a"], file["data/b"] = np.array([[0, 5], [0, 0]]), np.ones((2, 2))
        file["lookup/taz"] = np.array([70001, 7])
    assert read(tmp_path / "od.omx", layer="a") == {("70001", "007"): 5}
    assert read(tmp_path / "od.omx", layer="a", transposed=True) == {("007", "70001"): 5}
    with pytest.raises(InputError, match="holds 'a', 'b'; name one"):
        read(tmp_path / "od.omx")


def test_a_misspelt_name_in_a_square_goes_by_its_place(tmp_path, warned):
    zones = pd.DataFrame({"zone_id": list("12345"), "name": ["Ash", "Birch", "Cedar", "Elm", "Fir"]})
    square = ",1,2,3,4,5\nAsh,,,,,\nBirch,,,,,\nCeder,9,,,,\nElm,,,,,\nFir,,,,,\n"
    assert read(write_file(tmp_path, "od.csv", square), zones) == {("3", "1"): 9}
    assert "'Ceder'" in warned[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "007,X9,40\n", r"od.csv, row 4: destination 'X9' is no zone \(40 trips\)"),
        (CLEAN + "007,007,-3\n", "row 4: `trips` must be at least 0"),
        (CLEAN + "007,007,many\n", "row 4: `trips` must be a number, not 'many'"),
        (CLEAN + "007,007,1,5\n", "row 4: more cells than the header's 3 columns"),
        ('origin,destination,trips\n007,NA,"1,234"\n', "is the mark in '1,234' for decimals or thousands"),
        ("origin;destination;trips\n007;NA;1.234\n", "is the mark in '1.234' for decimals or thousands"),
        ("origin,destination,people\n007,NA,1\n", "has no column 'trips'; it has 'origin', 'destination', 'people'"),
        ('origin,destination,trips\n007,"NA,1\n007,007,2\n', "quotation mark is never closed"),
        ("origin,destination,trips\n", "has a header but no rows"),
        ("", "is empty"),
    ],
)
def test_a_fault_is_named_with_its_row(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(write_file(tmp_path, "od.csv", content))


def test_all_faults_of_a_file_come_together(tmp_path):
    with pytest.raises(InputError) as caught:
        read(write_file(tmp_path, "od.csv", CLEAN + "X,007,1\n007,Y,-1\n"))
    assert len(caught.value.problems) == 3


def test_an_ambiguous_mark_can_be_settled(tmp_path):
    path = write_file(tmp_path, "od.csv", 'origin,destination,trips\n007,NA,"1,234"\n')
    assert (read(path, decimal=","), read(path, decimal=".")) == ({("007", "NA"): 1.234}, {("007", "NA"): 1234})


def test_many_small_whole_numbers_show_that_a_mark_is_for_thousands(tmp_path, warned):
    content = "origin,destination,trips\n" + '007,NA,12\n007,007,"1,234"\n' * 30
    assert read(write_file(tmp_path, "od.csv", content)) == {("007", "NA"): 12, ("007", "007"): 1234}
    assert "taken for thousands" in warned[0]


def test_seven_does_not_match_when_two_zones_could_be_meant(tmp_path):
    zones = pd.DataFrame({"zone_id": ["007", "07"], "name": ["a", "b"]})
    with pytest.raises(InputError, match="'7' is no zone"):
        read(write_file(tmp_path, "od.csv", "origin,destination,trips\n7,07,1\n"), zones)


def test_a_workbook_with_two_sheets_asks_which(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("2030")):
        sheet.append(["origin", "destination", "trips"])
        sheet.append([7, "NA", len(sheet.title)])
    book.save(tmp_path / "od.xlsx")
    with pytest.raises(InputError, match="has the sheets 'Sheet', '2030'"):
        read(tmp_path / "od.xlsx")
    assert read(tmp_path / "od.xlsx", layer="2030") == {("007", "NA"): 4}


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "od.csv").open("wb") as file:
        file.truncate(limits.UNZIPPED_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 4 GB"):
        read(tmp_path / "od.csv")


@pytest.mark.parametrize(
    "text", ["2019-10-01", "20191001", "1 Oct 2019", "October 1, 2019", "next Tuesday", "tomorrow"]
)
def test_dates_are_read_as_people_write_them(text):
    assert parse_date(text, today=date(2019, 9, 30)) == date(2019, 10, 1)


def test_next_tuesday_is_never_today_and_an_ambiguous_date_is_asked_about():
    assert parse_date("next Tuesday", date(2019, 10, 1)) == date(2019, 10, 8)
    assert parse_date("last tuesday", date(2019, 10, 1)) == date(2019, 9, 24)
    assert parse_date("23/04/2019", date.min) == date(2019, 4, 23)
    with pytest.raises(ValueError, match="could be 2019-04-03 or 2019-03-04"):
        parse_date("03/04/2019", date.min)
