import pytest

import naadsm_des as nd
from naadsm_des.files.access import confined

UNITS = "id,production_type,size,latitude,longitude\nA,Cattle,5,43,-97\nB,Cattle,5,43.1,-97\n"


@pytest.fixture
def inside(tmp_path):
    for folder in (tmp_path, tmp_path / "inside"):
        folder.mkdir(exist_ok=True)
        (folder / "units.csv").write_text(UNITS)
        (folder / "moves.csv").write_text("day,source,recipient\n1,A,B\n")
        (folder / "base.yaml").write_text("population: units.csv\ndays: 9\n")
    (folder / "link.csv").symlink_to(tmp_path / "units.csv")
    (folder / "up").symlink_to(tmp_path)
    return folder


@pytest.mark.parametrize(
    "text",
    [
        "extends: ../base.yaml",
        "extends: up/base.yaml",
        "population: ../units.csv",
        "population: '{outside}/units.csv'",
        "population: link.csv",
        "extends: base.yaml\nprocesses: {recorded_movements: {file: ../moves.csv, infection_probability: 1}}",
    ],
)
def test_what_loads_freely_is_refused_when_confined(inside, text):
    (path := inside / "scenario.yaml").write_text(text.replace("{outside}", str(inside.parent)))
    with confined([inside]), pytest.raises(nd.InputError, match="outside the folder"):
        nd.load(path)
    assert len(nd.load(path).population) == 2


def test_the_names_of_files_outside_are_not_suggested(inside):
    (path := inside / "scenario.yaml").write_text("extends: ../basse.yaml")
    with confined([inside]), pytest.raises(nd.InputError) as error:
        nd.load(path)
    assert "base.yaml" not in str(error.value)


def test_a_draft_stands_in_for_its_file_and_what_was_read_is_listed(inside):
    (path := inside / "scenario.yaml").write_text("extends: base.yaml")
    with confined([inside], {path: "extends: base.yaml\nruns: 7"}) as read:
        scenario = nd.load(path)
    assert (scenario.runs, scenario.days) == (7, 9)
    assert {file.name for file in read} == {"scenario.yaml", "base.yaml", "units.csv"}
