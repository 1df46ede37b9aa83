import os
from pathlib import Path
from typing import Literal

import adsm_files
import attrs
import naadsm_xml
import pytest
from workbench_helpers import FILE, Client, Refused

import naadsm_des as nd
from naadsm_des.workbench.drafts import Draft


@attrs.frozen
class Gossip(nd.Process):
    """Neighbours talk."""

    reach_km: nd.ByType[nd.Distribution] = nd.param(2, doc="How far.", maximum=9)
    mood: Literal["calm", "cross"] = "calm"
    odd: complex | bytes | None = None

    def run(self, sim):
        yield sim.days(1)


def test_a_plug_in_gets_a_form_from_its_class(ask):
    form = Client(ask.root, [Gossip])("forms")["processes"][-1]
    assert (form["name"], form["doc"], form["group"]) == ("gossip", "Neighbours talk.", "Plug-ins")
    reach, mood, odd = form["fields"]
    assert [reach[key] for key in ("label", "unit", "doc", "min", "max")] == ["Reach", "km", "How far.", 0, 9]
    assert (reach["shape"]["names"], reach["shape"]["of"]) == ("types", {"kind": "distribution"})
    assert (mood["shape"]["options"], mood["defaults"]["4"]) == (["calm", "cross"], "calm")
    assert odd["shape"]["kind"] == "yaml"


def test_errors_and_warnings_name_their_field_and_the_file_is_untouched(ask):
    draft = ask.draft()
    keys = ["processes", "direct_contact", "infection_probability"]
    review = ask("edit", draft=draft, edits=[{"keys": keys, "value": 2}])
    assert not review["valid"] and [note["keys"] for note in review["notes"]] == [keys]
    review = ask("edit", draft=draft, edits=[{"process": "destruction_programme", "on": False}])
    assert review["valid"]
    assert (["processes", "destroy_detected"], "warning") in [(n["keys"], n["level"]) for n in review["notes"]]
    assert "line 2" in ask("edit", draft={"file": FILE, "text": "a: 1\na: 2"})["notes"][0]["message"]
    assert ask("edit", draft={"file": FILE, "text": "days: 1e999"})["settings"]["days"] == "Infinity"
    assert ask.draft() == draft


def test_a_file_that_extends_another_holds_only_what_differs(ask):
    (ask.root / "child.yaml").write_text(text := f"extends: {FILE}\n")
    off = ask("edit", draft=ask.draft("child.yaml"), edits=[{"process": "tracing", "on": False}])
    assert off["text"] == text + "processes:\n  tracing: false\n" and "tracing" not in off["settings"]["processes"]
    on = ask("edit", draft={"file": "child.yaml", "text": off["text"]}, edits=[{"process": "tracing", "on": True}])
    assert on["valid"] and on["settings"]["processes"]["tracing"]["period_days"] == 10


def test_a_population_is_mapped_by_its_headings_and_read_again_when_it_changes(ask):
    rows = "id,production_type,beasts,latitude,longitude\nA,Goats,5,43,-97\n"
    ask.upload("mine.csv", rows.encode())
    review = ask("edit", draft=ask.draft(), edits=[{"keys": ["population"], "value": "mine.csv"}])
    assert [note["keys"] for note in review["notes"]] == [["population"]] and not review["unitsKey"]
    draft = {"file": FILE, "text": review["text"]}
    assert "beasts" in ask("headings", draft=draft)
    review = ask("edit", draft=draft, edits=[{"keys": ["population", "columns", "size"], "value": "beasts"}])
    assert review["types"] == ["Goats"] and not review["valid"]  # the processes still speak of cattle
    draft["text"] = review["text"]
    assert ask("units", draft=draft)["size"] == [5]
    (ask.root / "mine.csv").write_text(rows.replace("5", "8"))
    os.utime(ask.root / "mine.csv", (1, 1))
    assert ask("units", draft=draft)["size"] == [8]


def test_a_distributions_picture(ask):
    die = ask("histogram", value={"distribution": "discrete_uniform", "min": 1, "max": 4})
    assert die["edges"] == [0.5, 1.5, 2.5, 3.5, 4.5] and die["shares"] == pytest.approx([0.25] * 4)
    assert ask("histogram", value={"distribution": "uniform", "min": 0, "max": 200})["words"] == (
        "Median 100; 90% in 10 to 190"
    )


def test_other_programs_files_are_converted_and_left_as_they_are(ask):
    herds, xml = naadsm_xml.write(ask.root, [("Cattle", 25, 0, "Latent")], naadsm_xml.disease())
    database = adsm_files.write(ask.root)
    before = database.read_bytes(), Path(xml).read_bytes()
    assert {"scenario.db", "scenario.xml"} <= set(ask("files")["foreign"])
    with pytest.raises(Refused, match="holds no units"):
        ask("convert", file="scenario.xml")
    for original, given in ((nd.load(xml, herds), ["scenario.xml", "herds.xml"]), (nd.load(database), [database.name])):
        opened = ask("convert", **dict(zip(("file", "population"), given, strict=False)))
        assert ask("edit", draft=ask.draft(opened["file"]))["valid"]
        assert nd.load(ask.root / opened["file"]).simulate().table("days").equals(original.simulate().table("days"))
    assert (database.read_bytes(), Path(xml).read_bytes()) == before


def test_every_example_that_is_offered_opens_without_an_error(ask):
    for name in ask("files")["examples"]:
        assert ask("edit", draft=ask.draft(ask("add_example", name=name)["file"]))["valid"], name


def test_a_guessed_encoding_is_said_and_pasted_spaces_are_no_obstacle(ask):
    (ask.root / "old.yaml").write_bytes("name: Région\ndays:\xa05\n".encode("cp1252"))
    opened = ask("open", file="old.yaml")
    assert "code page 1252" in opened["warnings"][0]
    review = ask("edit", draft={"file": "old.yaml", "text": opened["text"]}, edits=[{"keys": ["days"], "value": 6}])
    assert review["text"] == "name: Région\ndays: 6\n"


def test_a_results_folders_scenario_is_not_offered_for_editing(ask):
    nd.run(ask.root / FILE, 1, seed=1, jobs=1, out=ask.root / "results")
    assert ask.bench.folder.listing()["scenarios"] == [FILE]


def test_a_process_that_is_off_but_comes_with_a_change_says_so(ask):
    draft = ask.draft(more="policy_changes: [{when: {day: 3}, set: {processes.standstill.duration_days: 2}}]\n")
    notes = ask.bench._drafts.review(Draft(**draft))["notes"]
    assert [note["keys"] for note in notes if "brings it in" in note["message"]] == [["processes", "standstill"]]
