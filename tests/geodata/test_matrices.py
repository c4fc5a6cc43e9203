"""Squares, OMX, gzip and large files: each gives the trips that were written into it, or a message."""

import gzip

import h5py
import numpy as np
import pandas as pd
import pytest

from support.files import write_file
from trunkline.core import blocks, limits
from trunkline.core.problems import InputError
from trunkline.core.settings import Source
from trunkline.geodata.readers import pieces
from trunkline.geodata.readers.ids import locate_ids
from trunkline.geodata.readers.matrices import read_matrix
from trunkline.geodata.readers.tables import read_table
from trunkline.geodata.readers.zones import ZoneSettings, read_zones


def zones_of(*ids, names=None):
    return pd.DataFrame({"zone_id": ids, "name": names or ids})


def read(path, zones, blank=0.0, **options):
    table = read_matrix(Source(path=path, **options), zones, ["trips"], blank)
    return {(row.origin, row.destination): row.value for row in table.itertuples() if row.value}


@pytest.mark.parametrize(
    "content",
    [
        '"4","5"\n"4",0,7\n"5",9,0\n',
        "Trips in May\n4;5\n4;0;7\n5;9;0\n",
        "4,5,\n4,0,7\n5,9,0\n",
        "4,5,Total\n4,0,7,7\n5,9,0,9\nTotal,9,7,16\n",
        "5,4\n4,7,\n5,,9\n",
        "4,4,5\n4,0,7\n5,9,0\n",
    ],
)
def test_a_square_is_read_with_or_without_its_corner(tmp_path, content):
    assert read(write_file(tmp_path, "od.csv", content), zones_of("4", "5")) == {("4", "5"): 7, ("5", "4"): 9}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2,3\n1,2,3\n2,1,3\n3,1,1\n", "is '1' the corner of the square"),
        (",1,2,\n1,0,7,4\n2,9,0,5\n", "column 4 holds numbers but has no label"),
    ],
)
def test_a_square_whose_labels_do_not_fit_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(write_file(tmp_path, "od.csv", content), zones_of("1", "2", "3"))


@pytest.mark.parametrize("name", ["Somme", "SoMa", "Total"])
@pytest.mark.parametrize(
    "content",
    [
        "origin,destination,trips\nA,B,1\nA,{0},2\n{0},A,3\n",
        "origin,destination,trips\nA,B,1\nA,{0},2\n{0},A,3\nSum,,6\n",
        ",A,B,{0}\nA,,1,2\nB,,,\n{0},3,,\n",
        ",{0},B,A\n{0},,,3\nB,,,\nA,2,1,\n",
        ",A,B,{0},{0}\nA,,1,2,3\nB,,,,0\n{0},3,,,3\n{0},3,1,2,6\n",
    ],
)
def test_a_zone_named_like_a_total_keeps_its_trips(tmp_path, name, content):
    trips = read(write_file(tmp_path, "od.csv", content.format(name)), zones_of("A", "B", name))
    assert trips == {("A", "B"): 1, ("A", name): 2, (name, "A"): 3}


def test_a_header_in_capitals_does_not_turn_a_zone_into_totals(tmp_path):
    trips = read(
        write_file(tmp_path, "od.csv", "ZONE,1,SOMME\n1,0,4\nSomme,2,0\n"), zones_of("1", "Somme", names=["a", "b"])
    )
    assert trips == {("1", "Somme"): 4, ("Somme", "1"): 2}


def test_a_square_may_call_a_zone_by_a_name_like_a_total(tmp_path):
    zones = zones_of("60", "80", names=["Oise", "Somme"])
    assert read(write_file(tmp_path, "od.csv", ",Oise,Somme\nOise,0,1\nSomme,2,0\n"), zones) == {
        ("60", "80"): 1,
        ("80", "60"): 2,
    }


@pytest.mark.parametrize(
    ("last_row", "count"),
    [("Somme,2.3,49.9,300,7", 3), ("SoMa,2.3,49.9,50,", 3), ("Somme,,,300,3", 2), ("Total,,,301,", 2)],
)
def test_the_last_zone_is_told_from_totals_by_its_cells(tmp_path, last_row, count):
    content = f"zone_id,lon,lat,population,jobs\nOise,2.4,49.4,100,1\nAisne,3.6,49.5,200,2\n{last_row}\n"
    assert len(read_zones(ZoneSettings(file=write_file(tmp_path, "zones.csv", content)))) == count


def omx(folder, cells, mark):
    with h5py.File(folder / "od.omx", "w") as file:
        file["data/m"], file["lookup/zone"] = cells, [1, 2]
        file["data/m"].attrs["NA"] = mark
    return folder / "od.omx"


@pytest.mark.parametrize(
    ("mark", "held", "kind"),
    [
        (999999, 999999, "f8"),
        ([-1], -1, "i4"),
        (1e20, 1e20, "f4"),
        (np.nan, np.nan, "f8"),
        (np.bytes_("99"), 99, "f8"),
    ],
)
def test_a_cell_that_omx_marks_as_missing_has_no_trips_and_no_time(tmp_path, warned, mark, held, kind):
    path = omx(tmp_path, np.array([[held, 5], [held, held]], kind), mark)
    assert read(path, zones_of("1", "2")) == read(path, zones_of("1", "2"), blank=np.nan) == {("1", "2"): 5}
    assert "3 cells marked as missing" in warned[0]


def test_an_unmarked_stand_in_for_missing_trips_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"has a cell of 1e\+20 trips"):
        read(omx(tmp_path, np.array([[1e20, 5], [0, 0]]), -1), zones_of("1", "2"))


def test_one_matrix_does_not_stand_for_another_that_is_wanted_by_name(tmp_path):
    for path in (omx(tmp_path, np.ones((2, 2)), -1), write_file(tmp_path, "od.csv", ",1,2\n1,0,7\n2,9,0\n")):
        with pytest.raises(InputError, match="it has no 'bus'"):
            read_matrix(Source(path=path), zones_of("1", "2"), ["bus"], by_name=True)


def test_any_table_may_be_gzipped(tmp_path):
    def packed(name, text):
        return write_file(tmp_path, name, gzip.compress(text.encode("utf-16")))

    zones = read_zones(ZoneSettings(file=packed("ZONES.CSV.GZ", "id;lon;lat\n1;2,4;49,4\n2;3,6;49,5\n"))).zones
    assert read(packed("od.csv.gz", "origin,destination,trips\n1,2,7\n"), zones) == {("1", "2"): 7}
    assert read(packed("od.tntp.gz", "Origin 1\n 2 : 7;\n"), zones) == {("1", "2"): 7}
    assert read(write_file(tmp_path, "unpacked.csv.gz", ",1,2\n1,0,7\n2,0,0\n"), zones) == {("1", "2"): 7}


def test_a_gzipped_file_is_held_to_the_limit_unpacked_and_a_cut_one_is_named(tmp_path, monkeypatch):
    packed = gzip.compress(b"a,b\n" + b"1,2\n" * 5000)
    with pytest.raises(InputError, match=r"cut\.csv\.gz is damaged"):
        read_table(Source(path=write_file(tmp_path, "cut.csv.gz", packed[:-20])), ["a"])
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_table(Source(path=write_file(tmp_path, "big.csv.gz", packed)), ["a"])


@pytest.mark.parametrize(
    ("written_as", "known", "position"),
    [
        ("1e+05", ["1", "100000"], 1),
        ("1,001", ["1", "1001"], 1),
        ("1,000", ["1", "1000"], -1),
        ("-1.0", ["1", "-1"], 1),
    ],
)
def test_an_id_in_another_number_format_matches_only_where_it_is_plain_which(written_as, known, position):
    assert list(locate_ids(pd.Series([written_as]), pd.Index(known))) == [position]


def test_a_column_that_the_source_names_but_the_file_lacks_is_reported(tmp_path, warned):
    path = write_file(tmp_path, "od.csv", "origin,destination,trips,motive\n1,2,7,work\n")
    read(path, zones_of("1", "2"), columns={"purpose": "motiv"})
    assert "has no column 'motiv'" in warned[0]


@pytest.fixture
def large(monkeypatch):
    """A square of trips, and pieces and blocks so small that it takes many."""
    monkeypatch.setattr(pieces, "PIECE_CHARACTERS", 300)
    monkeypatch.setattr(pieces, "PIECE_CELLS", 60)
    monkeypatch.setattr(blocks, "BLOCK_ROWS", 50)
    ids = [f"{number:03}" for number in range(20)]
    return pd.DataFrame(np.random.default_rng(0).integers(1, 9000, (20, 20)) / 4, ids, ids)


def long_form(square):
    return square.stack().rename_axis(["origin", "destination"]).reset_index(name="trips")


@pytest.mark.parametrize("form", ["long", "German", "notes", "square", "no corner", "parquet", "square parquet", "omx"])
def test_a_matrix_in_many_pieces_is_read_whole(tmp_path, large, form):
    long, path = long_form(large), tmp_path / "od.csv"
    if form == "long":
        path.write_text(long.to_csv(index=False) + f"Total,,{long.trips.sum()}\n" + "\n" * 5)
    elif form == "German":
        long.assign(name=["Au"] * 399 + ["Köln"]).to_csv(path, sep=";", decimal=",", encoding="cp1252", index=False)
    elif form == "notes":
        long.assign(note="two\nlines").to_csv(path := tmp_path / "od.csv.gz", index=False, encoding="utf-16")
    elif form == "square":
        large.assign(Total=large.sum(axis=1)).to_csv(path)
    elif form == "no corner":
        large.to_csv(path, index_label=False)
    elif form == "omx":
        with h5py.File(path := tmp_path / "od.omx", "w") as file:
            file["data/m"], file["lookup/zone"] = large.to_numpy(), np.arange(20)
    else:
        (long if form == "parquet" else large).to_parquet(path := tmp_path / "od.parquet")
    assert read(path, zones_of(*large.index[::-1])) == large.stack().to_dict()


def test_a_fault_in_a_late_piece_has_its_row_in_the_file(tmp_path, large):
    long = long_form(large)
    long.loc[300, "origin"] = "X"
    with pytest.raises(InputError, match="row 302: origin 'X' is no zone"):
        read(write_file(tmp_path, "od.csv", long.to_csv(index=False)), zones_of(*large.index))


@pytest.mark.usefixtures("large")
def test_the_first_piece_settles_the_decimal_mark_and_later_ones_may_bring_purposes(tmp_path):
    content = "origin;destination;purpose;trips\n1;2;z;0,5\n" + "".join(f"1;2;p{n};1.250\n" for n in range(200))
    table = read_matrix(Source(path=write_file(tmp_path, "od.csv", content)), zones_of("1", "2"), ["trips"])
    assert dict(zip(table.purpose, table.value, strict=True)) == {"z": 0.5} | {f"p{n}": 1250 for n in range(200)}
