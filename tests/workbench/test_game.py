import pytest
from policy_helpers import scenario, unit
from workbench_helpers import Refused

import naadsm_des as nd
from naadsm_des.workbench.game import Game

# Cattle are found on their first clinical day. Nobody ever notices the deer, which die of it.
SCENARIO = """\
population: farms.csv
days: 40
zones: {Inner: {radius_km: 2}}
processes:
  disease: {latent_days: {default: LATENT, Deer: 6}, subclinical_days: 0, clinical_days: {default: 20, Deer: 2},
            immune_days: 99, mortality: {default: 0, Deer: 1}}
  clinical_detection: {notice_signs: {Cattle: 1, Deer: 0}, notice_deaths: 0, report_deaths: 0}
  zone_foci:
  costs: {cleaning_per_unit: 100, cleaning_if_dead: always}
"""
FARMS = """\
id,production_type,size,latitude,longitude,state
A,Cattle,10,43,-97,latent
B,Cattle,10,43.005,-97,susceptible
C,Deer,10,44,-97,DEER
"""


def start(ask, latent=2, deer="latent"):
    (ask.root / "farms.csv").write_text(FARMS.replace("DEER", deer))
    (ask.root / "game.yaml").write_text(SCENARIO.replace("LATENT", str(latent)))
    return ask("start_game", draft=ask.draft("game.yaml"), seed=7)


def test_outbreaks_that_differ_only_in_what_is_hidden_get_the_same_answers(ask):
    answers, ends = [], []
    for hidden in ({"latent": 2, "deer": "latent"}, {"latent": 4, "deer": "susceptible"}):
        game = start(ask, **hidden)["game"]
        views = [ask("show_game", game=game), ask("game_levers", game=game, positions={})]
        views += [ask("advance", game=game, days=days, positions={}) for days in (1, 7, 7)]
        answers.append([{**view, "game": None} for view in views])
        with pytest.raises(Refused, match="once its outbreak is over"):
            ask("keep_game", game=game, title="early")
        ends.append(ask("advance", game=game, days=99, positions={}))
    assert answers[0] == answers[1]
    assert answers[0][-1]["known"]["day"] == 16
    assert [end["results"][0]["values"][-1] for end in ends] == [100, 0]  # the deer's death did have its cost
    assert "day 3 of the outbreak" in ends[0]["story"] and "never detected: 1." in ends[0]["story"]
    assert "day 5 of the outbreak" in ends[1]["story"] and "never detected: 0." in ends[1]["story"]


def test_a_failed_trace_and_later_events_are_not_sent(ask):
    text = ask.draft()["text"].replace("success_probability: 0.9", "success_probability: 0")
    (ask.root / "ten-units.yaml").write_text(text)
    scenario = nd.load(ask.root / "ten-units.yaml")
    seed = next(seed for seed in range(50) if scenario.simulate(seed).of(nd.Trace))
    detections = scenario.simulate(seed).of(nd.Detection)
    view, day = ask("start_game", draft=ask.draft(), seed=seed), detections[0].day
    while not view.get("over"):
        assert {unit for unit, _ in view["known"]["units"]} == {each.unit for each in detections if each.day <= day}
        assert view["known"]["links"] == [[], [], []]
        view, day = ask("advance", game=view["game"], days=1, positions={}), day + 1


def test_a_decision_holds_from_tomorrow_and_the_saved_game_replays(ask):
    game = start(ask)["game"]
    ask("advance", game=game, days=2, positions={})
    with pytest.raises(Refused):
        ask("advance", game=game, days=1, positions={"ring_destruction": True, "ring_destruction.radius_km": -1})
    view = ask("advance", game=game, days=1, positions={"zone_foci": False})
    assert (view["known"]["day"], view["decisions"]) == (4, ["From day 4: Zones around detected units: off"])
    end = ask("advance", game=game, days=99, positions={"zone_foci": False})

    file = ask("keep_game", game=game, title="Monday's class")["file"]
    assert ask("files")["games"] == [file]
    experiment = nd.Experiment.load(ask.root / file)
    assert experiment.scenarios["Your response"].settings["policy_changes"] == [
        {"when": {"day": 6}, "set": {"processes.zone_foci": False}}
    ]
    results = experiment.run(jobs=1)
    assert results.seed == 7
    assert [each["values"][-1] for each in end["results"]] == results.runs.total_cost.tolist()
    assert ask("replay_game", saved=file)["results"] == end["results"]
    assert ask("start_game", saved=file)["seed"] == 7


def test_a_player_who_follows_a_fixed_strategy_gets_its_result(ask):
    ask("add_example", name="foot-and-mouth")
    game = ask("start_game", draft=ask.draft("foot-and-mouth.yaml"), seed=3)["game"]
    end = ask("advance", game=game, days=365, positions={"ring_destruction": False, "ring_vaccination": False})
    results = {each["name"]: each["values"] for each in end["results"]}
    assert results["Your response"] == results["Stamping out only"] != results["The scenario's own plan"]
    assert results["Your response"][2] == 0 < results["Ring vaccination"][2]


def test_a_fixed_strategy_replaces_what_the_scenario_plans_for_later(ask):
    plan = """policy_changes:
  - {when: {day: 2}, set: {processes.costs.cleaning_per_unit: 1}}
  - {when: {day: 6}, set: {processes.costs.cleaning_per_unit: 50}}
"""
    start(ask)
    game = ask("start_game", draft=ask.draft("game.yaml", plan), seed=7)["game"]
    assert "may overrule" in str(ask("game_levers", game=game, positions={"costs": False})["warnings"])
    results = {each["name"]: each["values"] for each in ask("advance", game=game, days=99, positions={})["results"]}
    assert results["The scenario's own plan"][-1] == 50  # for the deer
    assert results["Stamping out only"][-1] == 1  # the cattle were detected before it began


def test_a_player_sees_a_regions_queue_and_a_planned_change_but_no_deaths_in_unknown_flocks():
    flocks = [unit(state="C"), unit("S", state="C"), unit("S")]
    disease = {"transmission_per_day": 0, "latent_days": 1, "infectious_days": 1, "case_fatality": 1, "immune_days": 9}
    processes = {"disease": False, "within_herd": disease, "costs": {"death_per_animal": 5}}
    processes["destruction_programme"] = {"capacity_per_day": 1}
    settings = {
        "in_region": {"S": {"processes.destruction_programme.capacity_per_day": 0}},
        "policy_changes": [{"name": "Plan B", "when": {"day": 2}, "set": {"processes.quarantine": True}}],
    }
    game = Game(scenario(flocks, processes, [1, "detect", 0], [1, "request_destruction", 2], **settings), seed=1)
    game.advance(2, {})
    known = game.view()["known"]
    assert [(unit, known["statuses"][status]["key"]) for unit, status in known["units"]] == [
        (0, "detected"),
        (2, "waiting"),
    ]
    assert dict(known["totals"])["Cost so far"] == "5"  # one animal has died in each of two flocks
    assert game.view()["decisions"][0].startswith("From day 2: the scenario's own “Plan B”")
