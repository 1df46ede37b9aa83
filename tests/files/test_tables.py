"""An ordinary file gives exactly what a clean one gives."""

import csv
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from input_files import EXPECTED, HEADINGS, ROWS, as_text, contents, herd, herds, read, refusal, write

from naadsm_des import Scenario, load, load_population
from naadsm_des.files import sheet
from naadsm_des.files.table_file import read_table

CLEAN = as_text([HEADINGS, *ROWS])


def changed(separator=",", **replacements):
    """The clean file, with some columns written another way."""
    columns = dict(zip(HEADINGS, zip(*ROWS, strict=True), strict=True)) | replacements
    return as_text([columns, *zip(*columns.values(), strict=True)], separator)


COMMAS = {"latitude": ["43,008", "43,012", "43,5"], "longitude": ["-97,125", "-96,988", "-96,5"]}
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "ctrl-z": CLEAN + "\x1a",
    "tabs": changed("\t"),
    "bars": changed("|"),
    "semicolons": changed(";"),
    "semicolons and decimal commas": changed(";", **COMMAS),
    "tabs and decimal commas": changed("\t", **COMMAS),
    "quoted decimal commas": changed(**COMMAS),
    "spaces between": changed(" ", days_in_state=["2", "NA", "NA"], days_left_in_state=["NA", "NA", "3"]),
    "sep line": "sep=;\r\n" + changed(";"),
    "sep line with a rare separator": '\ufeff"sep=~"\n' + changed("~"),
    "titles": "Farms; by size, 2024\n\nSource: census,,,,,,,\n" + CLEAN,
    "titles and semicolons": "Farms, by size, type, place, state\n" + changed(";", **COMMAS),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n,,,,,,,\n \n\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators on rows only": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1),
    "leading empty column": as_text([["", *row] for row in (HEADINGS, *ROWS)]),
    "short rows": CLEAN.replace(",,\n", "\n"),
    "spaces": as_text([[f" {cell}\xa0" for cell in row] for row in (HEADINGS, *ROWS)]),
    "spaces round quotes": CLEAN.replace(',"Pigs', ', "Pigs').replace('",80', '" ,80'),
    "all quoted": as_text([HEADINGS, *ROWS], quoting=csv.QUOTE_ALL),
    "reversed columns": as_text([row[::-1] for row in (HEADINGS, *ROWS)]),
    "capitals": CLEAN.replace(",".join(HEADINGS), ",".join(HEADINGS).upper()),
    "thousands by commas": changed(size=["1,200", "80", "15,250"]),
    "thousands by points": changed(";", size=["1.200", "80", "15.250"], **COMMAS),
    "thousands by spaces": changed(size=["1 200", "80", "15\u202f250"]),
    "thousands by apostrophes": changed(";", size=["1'200", "80", "15’250"]),
    "decimal sizes": changed(size=["1200.0", "80.000", "1.525E+04"]),
    "true minus signs": changed(longitude=["−97.125", "−96.988", "−96.5"]),
    "unspecified days": changed(days_in_state=["2", "-1", "NA"], days_left_in_state=["0", "-1", "3"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_text(tmp_path, form):
    assert contents(read(tmp_path, FORMS[form], "my farms.v1.2.TXT")) == EXPECTED


def typed_rows():
    return [
        [*row[:2], int(row[2]), *map(float, row[3:5]), row[5], *(int(n) if n else None for n in row[6:])]
        for row in ROWS
    ]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_every_kind_of_source_gives_the_same(tmp_path):
    frame = pd.DataFrame(typed_rows(), columns=HEADINGS)
    frame.to_parquet(tmp_path / "a.parquet")
    frame.set_index("id").to_parquet(tmp_path / "b.parquet")
    frame.set_axis([5, 1, 9]).to_parquet(tmp_path / "c.parquet")
    book = workbook(
        tmp_path / "a.xlsx", Notes=[["Read me", "now"], ["a", "b"]], Units=[[], ["Farms"], HEADINGS, *typed_rows()]
    )
    xml = write(tmp_path / "a.xml", herds(*(herd(*row) for row in ROWS)))
    frames = frame, frame.convert_dtypes(), frame.set_index("id"), frame.astype({"production_type": "category"})
    for source in (*frames, *tmp_path.glob("*.parquet"), book, str(xml)):
        population = load_population(source)
        assert (contents(population), population.warnings) == (EXPECTED, ())


def test_older_and_open_workbooks(tmp_path):
    old = xlwt.Workbook()
    sheet = old.add_sheet("Units")
    for row, values in enumerate([["Farms"], HEADINGS, *typed_rows()]):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    old.save(tmp_path / "a.xls")
    pd.DataFrame(typed_rows(), columns=HEADINGS).to_excel(tmp_path / "a.ods", index=False)
    for name in ("a.xls", "a.ods"):
        population = load_population(tmp_path / name)
        assert (contents(population), population.warnings) == (EXPECTED, ())


def test_a_formula_without_a_stored_value(tmp_path):
    book = workbook(tmp_path / "a.xlsx", Units=[HEADINGS[:6], [7, "Pigs", 5, 43, -97, '=IF(A2=7,"L","S")']])
    assert "formulas without a stored value, such as F2" in load_population(book).warnings[0]
    book = workbook(tmp_path / "b.xlsx", Units=[HEADINGS[:5], [7, "Pigs", "=2+3", 43, -97]])
    assert "size is missing" in (message := refusal(load_population, book)) and "such as C2" in message


@pytest.mark.parametrize(
    "text",
    [
        '"id" "type" "size" "lat" "lon" "state"\n"1" "A" "Big \\"pigs\\"" 5 43.125 -97 NA\n'
        '"2" "B" "Hens" 1e+05 44 -96 "L"\n',
        '"id"\t"type"\t"size"\t"lat"\t"lon"\t"state"\n"1"\t"A"\t"Big ""pigs"""\t5\t43.125\t-97\tNA\n'
        '"2"\t"B"\t"Hens"\t1e+05\t44\t-96\t"L"\n',
        'id type size lat lon state\n1 A "Big ""pigs""" 5 43,125 -97 NA\n2 B Hens 1e+05 44 -96 L\n',
        '  id  type            size     lat  lon state \n  A   "Big ""pigs"""     5  43.125  -97 S\n'
        "  B\tHens 100000 44 -96 L",
    ],
)
def test_tables_as_r_writes_them(tmp_path, text):
    population = read(tmp_path, text)
    assert (population.id.tolist(), population.types) == (["A", "B"], ('Big "pigs"', "Hens"))
    assert (population.size.tolist(), population.latitude.tolist()) == ([5, 100000], [43.125, 44])
    assert population.state.tolist() == [0, 1]


def test_spaces_neither_hide_an_empty_cell_nor_split_a_single_column(tmp_path):
    text = "type size lat lon risk\nPigs 5 43 -97 1\nPigs  43 -97 1\nPigs 5 44 -97 1\n"
    assert "line 3: this has fewer cells" in refusal(read, tmp_path, text)
    for heading in ("unit id", "holding name"):
        assert read_table(write(tmp_path / "t.csv", f"{heading}\nFarm 1\nFarm 2\n"), [heading]).headings == [heading]


def test_spaces_within_cells_are_no_separators(tmp_path):
    path = write(tmp_path / "t.csv", "date of visit,client id\n14 March 2024,Ash Farm\n")
    assert read_table(path, ["date", "id"]).headings == ["date of visit", "client id"]


def test_values_that_sound_like_headings(tmp_path):
    path = write(tmp_path / "t.csv", "giver,taker,rate\nfarm,site,0.1\nsite,site,0.2\n")
    assert read_table(path, ["farm", "site"]).headings == ["giver", "taker", "rate"]


def test_ids_in_an_index(tmp_path):
    frame = pd.DataFrame({"type": "Pigs", "size": 1, "lat": [43, 44], "lon": -97})
    for index in (pd.RangeIndex(101, 105, 2, name="Herd ID"), pd.Index(["101", "103"])):
        frame.set_axis(index).to_parquet(tmp_path / "a.parquet")
        for source in (frame.set_axis(index), tmp_path / "a.parquet"):
            assert load_population(source).id.tolist() == ["101", "103"]
    text = '"type" "size" "lat" "lon"\n"Ash" "Pigs" 1 43 -97\n"Elm" "Pigs" 1 44 -97\n'
    assert read(tmp_path, text).id.tolist() == ["Ash", "Elm"]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        (b"note,note", b"a,b"),
        (b"note", b"a\0b"),
        (b"note", "é é é".encode() + b"\xff"),
        (b"outline", b'"POLYGON((' + b"1 2," * 50_000 + b'))"'),
    ],
    ids=["repeated", "NUL", "damaged", "long"],
)
def test_an_unused_column_never_blocks_a_file(tmp_path, headings, cells):
    population = read(tmp_path, b"type,size,lat,lon," + headings + b"\nPigs,5,43,-97," + cells + b"\n")
    assert population.size.tolist() == [5]
    assert load(Scenario(population).save(tmp_path / "saved")).population.columns.keys() == population.columns.keys()


def test_unused_columns_of_odd_kinds(tmp_path):
    doubtful = read(tmp_path, "type;size;lat;lon;area\nPigs;5;43;-97;1.234\n")
    assert doubtful.columns["area"].tolist() == ["1.234"] and "kept as text" in doubtful.warnings[0]
    odd = {"tags": [["a"]], "owner": [{"name": "Ann"}], "code": pa.array([7]).dictionary_encode(), "raw": [b"\0\xff"]}
    odd["since"] = pa.array([-(10**6)], pa.date32())
    pq.write_table(pa.table({"type": ["Pigs"], "size": [5], "lat": [43], "lon": [-97], **odd}), tmp_path / "a.parquet")
    assert load_population(tmp_path / "a.parquet").size.tolist() == [5]


def test_workbook_faults_name_sheet_and_row(tmp_path):
    rows = [[], [], [None, *HEADINGS[:5]], [None, 7, "Pigs", 0, 43, -97]]
    assert "sheet 'Units', row 4: size 0" in refusal(load_population, workbook(tmp_path / "a.xlsx", Units=rows))


def test_workbook_warns_of_what_it_leaves_out(tmp_path):
    rows = [HEADINGS[:6], [7, "Pigs", 5, 43, -97, "#N/A"]]
    population = load_population(workbook(tmp_path / "a.xlsx", North=rows, South=rows))
    assert population.id.tolist() == ["7"]
    assert "such as F2" in population.warnings[0]
    assert "not 'South'" in population.warnings[1]
    fewer_columns = [row[:5] for row in rows]
    path = workbook(tmp_path / "b.xlsx", Notes=[["size", "is in heads"]], Pigs=fewer_columns, Cattle=rows)
    assert load_population(path).warnings[1].endswith("only this sheet was read, not 'Pigs'.")


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("column", [0, 2, 4])
@pytest.mark.parametrize(("opens", "closes", "last"), [('"', '"', 3), ('"Big Jim', 'Pipe 6"', 5)])
def test_two_stray_quotes_do_not_swallow_rows(tmp_path, separator, column, opens, closes, last):
    rows = [["type", "size", "lat", "lon"], *(["Pigs", "10", "43.1", "-97"] for _ in range(6))]
    for line, row in enumerate(rows, 1):
        row.insert(column, {1: "owner", 2: opens, last: closes}.get(line, "Ann"))
    text = "\n".join(map(separator.join, rows))
    assert f"line 2: a quote here runs on to line {last}" in refusal(read, tmp_path, text)


def test_an_address_of_several_lines_is_one_cell(tmp_path):
    address = "12, Long Lane,\nUpper Farm, North End,\nAmes, 50010"
    population = read(tmp_path, as_text([["type", "size", "lat", "lon", "address"], ["Pigs", 1, 43, -97, address]]))
    assert population.columns["address"].tolist() == [address]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Bœuf", "Cerdo ibérico", "Mastgeflügel"]),
        ("cp1251", ["Крупный рогатый скот", "Свиньи", "Овцы и козы"]),
        ("cp1250", ["Bydło mleczne", "Świnie", "Gęsi", "Źrebięta"]),
        ("cp932", ["乳用牛の農場", "ぶたの農場", "ブロイラー"]),
    ],
)
def test_a_code_page_is_guessed_aloud_or_stated(tmp_path, encoding, names):
    data = as_text([["type", "size", "lat", "lon"], *([name, 1, 43, 20] for name in names)]).encode(encoding)
    guessed, stated = read(tmp_path, data), read(tmp_path, data, encoding=encoding)
    assert guessed.types == stated.types == tuple(names)
    assert f"line 2: the file is not UTF-8, so it was read as code page {encoding[2:]}" in guessed.warnings[0]
    assert stated.warnings == ()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "this is empty"),
        (",".join(HEADINGS), "there are no units"),
        (as_text(ROWS), "line 1: this row holds values"),
        (bytes(range(256)) * 2 + bytes(50), "not a text file"),
        (CLEAN.encode().replace(b"TX", b"T\xff"), "line 3: this is not valid UTF-8"),
        (CLEAN.encode("utf-16")[:-1], "not valid UTF-16"),
        (CLEAN.replace("TX", "T\0"), "line 3: id holds a NUL"),
        (CLEAN.replace("007", '"007'), "line 2: a cell here does not end"),
        (CLEAN + '"open,Pigs,1,43,-97\n', "line 5: a cell here does not end"),
        (CLEAN.replace("15250", "15,250"), "line 4: this has more cells than the 8 headings"),
        (CLEAN.replace("days_in_state", "size"), "more than one column is headed 'size'"),
        (b"PK\3\4 broken", "cannot be read as a workbook"),
        (b"PAR1 broken", "cannot be read as Parquet"),
        ("," * 2000 + "size,lat\n", "over 1,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.count(",") < 2 else "",
)
def test_unreadable_files(tmp_path, content, message):
    assert message in refusal(read, tmp_path, content)


def test_wrong_sources(tmp_path):
    write(tmp_path / "units.csv", CLEAN)
    assert "no such file. Did you mean 'units.csv'?" in refusal(load_population, tmp_path / "unit.csv")
    assert "this is a folder" in refusal(load_population, tmp_path)
    assert "not a list" in refusal(load_population, [1])
    assert "'rot13' is not an encoding" in refusal(load_population, tmp_path / "units.csv", encoding="rot13")


def test_lines_are_counted_past_titles_gaps_and_cells_of_several_lines(tmp_path):
    rows = "".join(f"{n},{n}\n" for n in range(5000))
    table = read_table(write(tmp_path / "t.csv", f'sep=,\nTitle\n\na,b\n"x\r\ny",1\n\n{rows}\nlast,1\n'))
    assert (table.headings, len(table), table.text("a")[0]) == (["a", "b"], 5002, "x\r\ny")
    assert [table.place(row).rpartition(" ")[2] for row in (0, 1, 5000, 5001)] == ["5", "8", "5007", "5009"]


def test_find_and_unknown_headings(tmp_path):
    table = read_table(write(tmp_path / "t.csv", "Source ID;Día\n1;2\n"))
    assert [table.find("from", "source_id"), table.find("dia"), table.find("to")] == ["Source ID", "Día", None]
    assert "Did you mean 'Source ID'?" in refusal(table.text, "sorce id")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('a,b\n"1,234",x\n5,y', [1234, 5]),
        ('a,b\n"1,23,456",x\n1.234,y', [123456, 1.234]),
        ("a;b\n1,234;x\n0,5;y", [1.234, 0.5]),
        ("a;b\n1.234;2,5\n7;1", [1234, 7]),
        ("a;b\n1.234;2.5\n7;1", [1.234, 7]),
        ("a\tb\n1.234.567,5\tx\n\ty", [1234567.5, np.nan]),
    ],
)
def test_separators_that_the_file_settles(tmp_path, text, expected):
    table = read_table(write(tmp_path / "t.csv", text))
    np.testing.assert_array_equal(table.numbers("a"), expected)
    table.write(tmp_path / "again.csv")
    np.testing.assert_array_equal(read_table(tmp_path / "again.csv").numbers("a"), expected)


@pytest.mark.parametrize("cell", ["1.234", "1,234"])
def test_ambiguous_separators_are_refused(tmp_path, cell):
    table = read_table(write(tmp_path / "t.csv", f"a;b\n5;x\n{cell};y"))
    assert f"line 3: a '{cell}' could have decimals or thousands" in refusal(table.numbers, "a")


@pytest.mark.parametrize("cell", ["inf", "1e999", "1_000", "0x10", "12 34", "1.2.3", "5%", "1,5"])
def test_what_is_not_a_number(tmp_path, cell):
    table = read_table(write(tmp_path / "t.csv", f'a,b\n0.5,x\n2.5,x\n"{cell}",y'))
    assert f"line 4: a '{cell}' is not a number" in refusal(table.numbers, "a")


def test_too_many_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet, "MOST_ROWS", 2)
    assert "over 2 rows" in refusal(read, tmp_path, CLEAN)


def test_workbooks_that_would_fill_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "id", 1
    book.save(tmp_path / "far.xlsx")
    assert "spans 1,048,576 rows by 16,384 columns" in refusal(read_table, tmp_path / "far.xlsx")
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 30_000_000)
    assert "unpacks to 30 MB" in refusal(read_table, tmp_path / "packed.xlsx")


def test_other_files_that_would_fill_the_memory(tmp_path):
    pd.DataFrame({"note": pd.Categorical(["x" * 100_000]).repeat(5000)}).to_parquet(tmp_path / "a.parquet")
    assert "unpacks to 500 MB" in refusal(read_table, tmp_path / "a.parquet")
    assert "line 5: this is 10,000,000 characters or longer" in refusal(read, tmp_path, CLEAN + "," * 10_000_000)


def test_text_files_need_no_heavy_library(tmp_path):
    files = write(tmp_path / "a.csv", CLEAN), write(tmp_path / "a.xml", herds(herd()))
    code = "import sys, naadsm_des; list(map(naadsm_des.load_population, sys.argv[1:])); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code, *files], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "pyarrow", "pyproj", "scipy", "charset_normalizer"} & set(modules.split())
