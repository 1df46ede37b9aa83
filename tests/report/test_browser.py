"""The page in headless Chromium."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_hex
from report_examples import COWS, IDS, PIGS, ZONE

import naadsm_des
from naadsm_des import State
from naadsm_des.report import STATE_COLOURS, replay, write_report
from naadsm_des.report.history import outbreak_bounds

playwright = pytest.importorskip("playwright.sync_api", reason="the browser tests need the playwright package")
expect = playwright.expect
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="the browser tests need Chromium on PATH")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Every visit must end without a word in the console, and without a request for anything but the page."""
    complaints, contexts = [], []

    def visit(path, width=1200, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, offline=True, **options))
        page, address = contexts[-1].new_page(), path.as_uri()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda asked: asked.url.startswith((address, "data:", "blob:")) or complaints.append(asked))
        page.goto(address)
        expect(page.locator("#day-label")).to_contain_text("Day")
        page.locator("#map").scroll_into_view_if_needed()
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not complaints


def go_to(page, day):
    page.locator("#day").fill(str(day))
    expect(page.locator("#day-label")).to_contain_text(f"Day {day} of")


def legend(page):
    items = page.locator("#legend li").all()
    return {item.locator("span").text_content(): item.locator("output").text_content() for item in items}


def pixels(page, outbreak):
    """Where each unit is on the map as it opens, and the pixels to a kilometre."""
    (west, south, east, north), box = outbreak_bounds(outbreak), page.locator("#map").bounding_box()
    scale, space = min(box["width"] / (east - west), box["height"] / (north - south)), outbreak.scenario.space
    left = box["width"] / 2 + (space.x - (west + east) / 2) * scale
    top = box["height"] / 2 - (space.y - (south + north) / 2) * scale
    return [{"x": x, "y": y} for x, y in zip(left.tolist(), top.tolist(), strict=True)], scale


def colour_at(page, place):
    code = """(map, {x, y}) => {
        const copy = document.createElement("canvas").getContext("2d");
        copy.drawImage(map, -Math.floor(x), -Math.floor(y));
        return [...copy.getImageData(0, 0, 1, 1).data];
    }"""
    return page.locator("#map").evaluate(code, place)


def test_the_slider_shows_each_days_states_and_zones(visit, awkward, awkward_page):
    page = visit(awkward_page)
    places, scale = pixels(page, awkward.replay(1))
    in_zone = {"x": places[0]["x"], "y": places[0]["y"] + 1.5 * scale}
    for day, letters in [(6, "DCLS"), (3, "CLSS"), (11, "DNNS"), (1, "LSSS")]:
        go_to(page, day)
        # Off centre, because links end in the middle of a unit.
        shown = [colour_at(page, {"x": place["x"] - 2, "y": place["y"] - 3}) for place in places]
        wanted = [STATE_COLOURS[State("SLBCNVDX".index(letter))].lower() for letter in letters]
        assert [to_hex(np.array(colour[:3]) / 255) for colour in shown] == wanted
        assert legend(page)["Susceptible"] == str(letters.count("S"))
        assert (colour_at(page, in_zone)[3] > 0) == (day >= 4)


def test_the_scale_bar_is_true_and_follows_the_zoom(visit, awkward, awkward_page):
    page = visit(awkward_page)
    _, scale = pixels(page, awkward.replay(1))
    for day, zoom in [(1, 1), (2, 1.6)]:
        go_to(page, day)
        km = float(page.locator("#scale span").text_content().removesuffix(" km"))
        assert page.locator("#scale i").bounding_box()["width"] == pytest.approx(km * scale * zoom, rel=0.01)
        page.click("#zoom-in")


def test_play_pause_and_the_end(visit, awkward_page):
    page = visit(awkward_page)
    go_to(page, 9)
    page.click("#play")
    expect(page.locator("#day-label")).to_have_text("Day 11 of 11")
    expect(page.locator("#play")).to_have_text("Play")
    again = "button => { button.click(); const text = button.textContent; button.click(); return text; }"
    assert page.locator("#play").evaluate(again) == "Pause"
    page.wait_for_timeout(500)
    expect(page.locator("#day-label")).to_have_text("Day 1 of 11")


def test_hover_gives_details_with_names_as_typed(visit, awkward, awkward_page):
    page = visit(awkward_page)
    go_to(page, 5)
    places, _ = pixels(page, awkward.replay(1))
    page.hover("#map", position=places[1])
    expect(page.locator("#tooltip div")).to_have_text(
        [
            "Unit 007",
            f"{COWS}, 20 animals",
            f"Clinical, in the zone {ZONE}",
            f"Day 3: infected through gossip van, by unit {IDS[0]}",
        ]
    )
    page.hover("#map", position=places[0])
    expect(page.locator("#tooltip")).to_contain_text(f"{PIGS}, 10 animals")
    page.hover("h1")
    expect(page.locator("#tooltip")).to_be_hidden()
    assert page.title() == page.text_content("h1") == "</title><h1>{{ 1 }}"
    assert f"Zone: {ZONE}" in legend(page)
    assert PIGS in page.text_content("#assumptions")
    assert page.locator("b, u, img:not([alt])").count() == 0


def test_on_a_phone(visit, awkward, awkward_page):
    page = visit(awkward_page, width=360, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    page.tap("#map", position=pixels(page, awkward.replay(1))[0][2])
    expect(page.locator("#tooltip")).to_contain_text("Unit $a$")


def test_choosing_a_run_and_a_strategy(visit, experiment, experiment_page):
    page = visit(experiment_page, width=360)
    page.click("text=Severe run")
    page.select_option("#strategy", index=2)
    name, run = experiment.strategies[2], replay.chosen_runs(experiment[experiment.baseline].runs)["Severe run"]
    row = experiment[name].days.query("run == @run").iloc[-1]
    expect(page.locator("#run-summary")).to_contain_text(f"Run {run}:")
    expect(page.locator("#day-label")).to_contain_text(f"of {row.day:.0f}")
    go_to(page, int(row.day))
    assert legend(page)["Naturally immune"] == f"{row.naturally_immune:.0f}"
    assert page.locator("#strategy option").all_text_contents() == experiment.strategies
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_of_very_many_units_all_those_involved_are_drawn(visit, awkward, tmp_path, monkeypatch):
    monkeypatch.setattr(replay, "MOST_BYSTANDERS", 0)
    page = visit(write_report(awkward, tmp_path))
    places, _ = pixels(page, awkward.replay(1))
    assert [colour_at(page, place)[3] for place in places] == [255, 255, 255, 0]
    assert legend(page)["Susceptible"] == "1"


@pytest.mark.slow
def test_40000_units_stay_under_10_mb(visit, tmp_path):
    clustered = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "populations.py"))["clustered"]
    changes = {"days": 50, "processes.indirect_contact.infection_probability": 0.35}
    results = naadsm_des.run(naadsm_des.load("foot-and-mouth", clustered(40_000, cases=30), changes=changes), 1, seed=1)
    assert results.runs.units_infected[0] > 2000
    path = write_report(results, tmp_path)
    assert path.stat().st_size < 10e6
    go_to(page := visit(path), 45)
    assert legend(page)["Clinical"] == f"{results.days.clinical[44]:,}"
