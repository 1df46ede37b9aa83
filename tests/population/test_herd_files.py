"""NAADSM's and ADSM's herd XML, and XML that is meant to harm."""

import random

import pytest
from input_files import EXPECTED, ROWS, as_text, contents, herd, herds, read, refusal, write

from naadsm_des import State, load, load_population
from naadsm_des.files.xml_file import read_xml
from naadsm_des.population import herd_file as herd_files
from naadsm_des.testing import state_table

ALL = [herd(*row) for row in ROWS]
ON_A_MAP = "<herd><production-type>A</production-type><size>1</size><location><x>{}</x><y>{}</y></location></herd>"


def xml(folder, *parts, **options):
    return read(folder, herds(*parts), "herds.xml", **options)


@pytest.mark.parametrize(
    ("declared", "actual"),
    [
        *(("UTF-16", actual) for actual in ("utf-16", "utf-16-le", "utf-16-be", "utf-8")),
        *(("UTF-8", actual) for actual in ("utf-8-sig", "utf-16", "cp1252")),
        ("ISO-8859-15", "iso-8859-15"),
        ("windows-1252", "cp1252"),
        ("ISO-8859-1", "utf-8"),
    ],
)
def test_encodings(tmp_path, declared, actual):
    text = "\n " + herds(*ALL, encoding=declared).replace("\n", "\r\n")
    assert contents(read(tmp_path, text.encode(actual), "herds.txt")) == EXPECTED


def test_the_same_herds_give_the_same_outbreak_from_csv_and_xml(tmp_path):
    rows = [
        [n, ("Cattle", "Pigs")[n % 2], 50 + n, 43 + n / 300, -97 + n % 5 / 200, "S" if n else "L"] for n in range(30)
    ]
    table = write(
        tmp_path / "a.csv", as_text([["UnitID", "ProductionType", "UnitSize", "Lat", "Lon", "Status"], *rows])
    )
    files = table, write(tmp_path / "a.xml", herds(*(herd(*row) for row in rows)))
    one, other = (state_table(load("ten-units", file).simulate(seed=1)) for file in files)
    assert one == other and any("L" in day[1:] for day in one.splitlines())


def test_dead_means_destroyed(tmp_path):
    population = xml(tmp_path, herd(1, status="Dead"), herd(2, status="DeadFromDisease"))
    assert population.state.tolist() == [State.DESTROYED, State.DEAD]


def test_candidates_for_initial_infection(tmp_path):
    population = xml(tmp_path, herd(1), herd(2, more="<may-be-initially-infected>TRUE</may-be-initially-infected>"))
    assert population.columns["may-be-initially-infected"].tolist() == ["", "TRUE"]


def test_adsm_variant(tmp_path):
    notes = "<days-in-initial-state>4</days-in-initial-state><days-left-in-initial-state/><user_notes>{}</user_notes>"
    first = herd("", status="Subclinical", more=notes.format("barn, unit_id=0042")).replace("status", "initial_state")
    population = xml(tmp_path, first, herd("kept", status="C", more=notes.format("id=9")))
    assert (population.id.tolist(), population.state.tolist()) == (["0042", "kept"], [2, 3])
    assert (population.days_in_state.tolist(), list(population.columns)) == ([4, 4], ["user_notes"])


def test_proj4(tmp_path):
    stated = "<spatial_reference><PROJ4>\n +proj=cea\n +units=km </PROJ4></spatial_reference>"
    units = ON_A_MAP.format(0, 0), ON_A_MAP.format(3, 4)
    population = xml(tmp_path, stated, *units)
    assert (population.crs, population.space("albers").distance(0, 1)) == ("+proj=cea +units=km", 5)
    assert "add +units=km" in xml(tmp_path, stated.replace("+units=km", ""), *units).warnings[0]
    assert "need a coordinate system" in refusal(xml, tmp_path, *units)
    assert "line 8: latitude is missing" in refusal(xml, tmp_path, herd(), units[0])


def test_only_the_stand_in_for_naadsm_allows_repeated_ids(tmp_path):
    assert "line 8: id '1' is already on line 3" in refusal(xml, tmp_path, herd(), herd())
    population = xml(tmp_path, herd(), herd(), _repeats_allowed=True)
    assert population.id.tolist() == ["1", "1"] and "already on line 3" in population.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (herds(), "there is no <herd>"),
        (herds(herd())[:-30], "cut short"),
        ("\n\n" + herds(herd(id="A&B")), "line 6: this is not well-formed XML"),
        (herds(herd(), herd(2).replace("herd>", "hred>")), "line 8: <hred> is unknown in a herd file. Did you mean"),
        (herds(herd(more="<size>3</size>")), "line 6: this herd already has a different <size>"),
        (herds(herd(more=herd(2))), "directly inside <herds>"),
        ("<naadsm:disease-simulation/>", "this is a scenario, not a herd file"),
    ],
    ids=range(7),
)
def test_wrong_files(tmp_path, text, message):
    assert message in refusal(read, tmp_path, text, "herds.xml")


def test_a_herd_file_given_as_the_scenario(tmp_path):
    file = write(tmp_path / "herds.xml", herds(herd()))
    assert "this is a herd file, not a scenario" in refusal(load, file, file)


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))


@pytest.mark.parametrize("reader", [load_population, read_xml])
def test_harmful_xml(tmp_path, reader):
    private = write(tmp_path / "private.txt", "hidden").as_uri()
    for doctype, content, message in [
        (f'[<!ENTITY e0 "ha">{LAUGHS}]', "&e10;", "entities are not allowed"),
        (f'[<!ENTITY file SYSTEM "{private}">]', "&file;", "entities are not allowed"),
        (f'SYSTEM "{private}"', "&file;", "entities are not allowed"),
        ('[<!ATTLIST id note CDATA "long">]', "", "Remove the DOCTYPE"),
        ("", "<a>" * 100_000, "nested more than 40 deep"),
    ]:
        file = write(tmp_path / "a.xml", f"<!DOCTYPE herds {doctype}><herds>{herd(content)}</herds>")
        assert message in refusal(reader, file)


def test_endless_tags(tmp_path):
    file = write(tmp_path / "a.xml", f"<herds note='{'x' * 11_000_000}'/>")
    assert "no <herd> ends within 10 MB" in refusal(load_population, file)
    assert "over 1,000,000 characters" in refusal(read_xml, file)


ODDITIES = [
    lambda n: herd(n, days_in=3),
    lambda n: herd(n, type="Cows & calves"),
    lambda n: herd(f"\n{n}"),
    lambda n: herd(f"<![CDATA[{n}</herd>]]>"),
    lambda n: herd(n).replace("<herd>", '<herd kind="odd">'),
    lambda n: herd(n).replace("<status>S</status>", "<status/>"),
    lambda n: herd(n).replace("</herd>", "</herd >"),
    lambda n: f"<!--\n{herd(-n) * 40}-->",
    lambda n: "\n",
]


@pytest.mark.parametrize("seed", range(12))
def test_the_shortcut_reads_what_the_parser_reads(tmp_path, monkeypatch, seed):
    draw, taken, shortcut = random.Random(seed), [], herd_files._Pattern.read
    monkeypatch.setattr(herd_files, "_PIECE", draw.choice([150, 700, 2000]))
    monkeypatch.setattr(herd_files._Pattern, "read", lambda *given: taken.append(shortcut(*given)) or taken[-1])
    parts = [draw.choice(ODDITIES)(n) if draw.random() < 0.05 else herd(n, "Bœuf", f" {n + 1} ") for n in range(400)]
    file = write(tmp_path / "a.xml", herds(*parts).replace("\n", ("\n", "\r\n", "")[seed % 3]))

    def seen(shortcut):
        table, _ = herd_files.herd_table(file, shortcut=shortcut)
        return {name: table.text(name).tolist() for name in table.headings}, list(map(table.place, range(len(table))))

    assert seen(True) == seen(False)
    assert any(taken) and not all(taken)


def test_faults_after_the_shortcut_have_their_line(tmp_path):
    regular = [herd(n) for n in range(3000)]  # five lines each, from line 3
    assert "line 15003: size 0" in refusal(xml, tmp_path, *regular, herd("a", size=0))
    assert "line 15004: this is not well-formed" in refusal(xml, tmp_path, *regular, herd("<"))
