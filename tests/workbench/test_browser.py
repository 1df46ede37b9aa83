"""The page in headless Chromium. The tests share one server and one browser."""

import re
import runpy
import shutil
import threading
from pathlib import Path

import attrs
import pytest

import naadsm_des as nd
from naadsm_des.workbench.actions import Workbench
from naadsm_des.workbench.server import Server

playwright = pytest.importorskip("playwright.sync_api", reason="the browser tests need the playwright package")
expect = playwright.expect
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="the browser tests need Chromium on PATH")]
expect.set_options(timeout=30_000)
MARKUP = "<u>A</u><img src=x>"


@attrs.frozen
class Gossip(nd.Process):
    """Neighbours talk."""

    reach_km: float = nd.param(2, doc="How far word travels.", maximum=9)
    odd: complex | None = None

    def run(self, sim):
        yield sim.days(2)
        if self.reach_km > 5:
            raise KeyError("spanner")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("served"), [Gossip])
    server = Server(bench)
    (thread := threading.Thread(target=server.serve_until_stopped)).start()
    try:
        with playwright.sync_playwright() as driver:
            browser = driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])
            yield bench.folder, server.address, browser
            browser.close()
    finally:
        server.should_exit = True
        thread.join()


@pytest.fixture
def visit(served):
    """Every visit must end without a word in the console, and without a request to anywhere else."""
    folder, address, browser = served
    complaints, context = [], browser.new_context()
    context.on("console", lambda message: complaints.append(message.text))
    context.on("weberror", lambda error: complaints.append(error.error))
    context.on("request", lambda asked: asked.url.startswith((address, "data:", "blob:")) or complaints.append(asked))

    def visit(example, width=1300, prepare=lambda path: None):
        prepare(path := folder.path(name := folder.add_example(example)))
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("dialog", lambda dialog: dialog.accept(dialog.default_value))
        page.add_init_script(f"sessionStorage.setItem('file', '{name}')")
        page.goto(address)
        expect(page.locator("#saved")).to_have_text(f"{name} · saved")
        return page, path

    yield visit
    context.close()
    assert not complaints


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def save(page):
    expect(page.locator("#saved")).to_contain_text("not saved")
    page.keyboard.press("Control+s")
    expect(page.locator("#saved")).to_contain_text("· saved")


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_editing_checking_and_saving(visit):
    page, path = visit("ten-units")
    original = path.read_text()
    press(page, "Direct contact")
    page.get_by_label("Infection probability", exact=True).fill("2")
    field = page.locator(".field", has=page.get_by_label("Infection probability", exact=True))
    expect(field.locator(".error")).to_contain_text("1")
    page.get_by_label("Infection probability", exact=True).fill("0.5")
    page.get_by_label("Rate per day, Cattle → Pigs").fill("0.1")
    page.get_by_label("Distance, max").fill("20")
    expect(page.locator(".preview").first).to_contain_text("Median 10;")
    expect(page.locator(".error")).to_have_count(0)
    save(page)
    wanted = original.replace("probability: 0.8", "probability: 0.5").replace("max: 8", "max: 20")
    assert path.read_text() == wanted.replace("Pigs: 0.25\n", "Pigs: 0.25\n      Cattle -> Pigs: 0.1\n")

    page.get_by_label("Use Tracing").uncheck()
    page.get_by_label("Use Gossip").check()
    page.get_by_label("Reach").fill("3")
    path.write_text(original)
    expect(page.locator("#saved")).to_contain_text("not saved")
    press(page, "Save")
    press(page, "Save mine as a copy")
    expect(page.locator("#saved")).to_contain_text("ten-units-2.yaml · saved")
    processes = nd.load(path.with_name("ten-units-2.yaml"), plugins=[Gossip]).processes
    assert path.read_text() == original and "tracing" not in processes and processes["gossip"].reach_km == 3


def test_every_process_has_a_form_that_fits_a_tablet(visit):
    page, _ = visit("foot-and-mouth", width=768)
    for entry in page.locator(".entry").all():
        name = entry.locator("button").text_content()
        entry.locator("button").click()
        expect(page.locator("#part-edit h2")).to_have_text(name)
        if entry.locator("input:not(:checked)").count():
            entry.locator("input").check()
            expect(page.get_by_label("In use in this scenario")).to_be_checked()
        assert fits(page), name


def test_a_population_with_its_own_headings_and_names_that_look_like_markup(visit, tmp_path):
    page, path = visit("ten-units")
    rows = [f"id,production_type,{MARKUP},latitude,longitude", f"{MARKUP},Cattle,5,43,-97", "N,Pigs,5,43.1,-97"]
    (tmp_path / "mine.csv").write_text("\n".join([*rows, f"S,{MARKUP},5,42.9,-97"]))
    page.locator("#part-edit input[type=file]").set_input_files(tmp_path / "mine.csv")
    expect(page.locator("#part-edit .error")).to_contain_text("no column for size")
    page.get_by_label("Heading for size").select_option(label=MARKUP)
    expect(page.locator(".legend")).to_contain_text(f"{MARKUP} (1)")
    page.wait_for_selector(".scale i")
    page.locator(".map canvas").click()  # on the unit in the middle
    expect(page.locator(".tip")).to_contain_text(f"Unit {MARKUP}")
    page.get_by_label("Add a first case by its id").fill("N")
    page.keyboard.press("Enter")
    save(page)
    assert nd.load(path).processes["initial_cases"].units == (MARKUP, "N")
    press(page, "Direct contact")
    expect(page.locator("table.grid").first).to_contain_text(MARKUP)
    assert page.locator("u, img").count() == 0


def test_trying_a_control_by_keyboard_and_opening_its_report(visit):
    page, _ = visit("ten-units", width=768)
    page.get_by_role("link", name="Try a control", exact=True).press("Enter")
    part = page.locator("#part-try")
    expect(part).to_contain_text("40 of 40 runs")
    page.get_by_label("Destruction teams: Capacity").press("ArrowRight")
    page.get_by_label("Destroy detected units").press("Space")
    expect(part).to_contain_text("Changed: Destroy detected units: off. Destruction teams (capacity a day): 1.1")
    expect(part).to_contain_text("40 of 40 runs")
    expect(part.locator("tr", has_text="Units destroyed").locator("td").nth(1)).to_have_text("00 to 0")
    expect(part.locator(".map")).to_have_count(2)
    assert fits(page)
    press(page, "Keep and make a report")
    with page.context.expect_page(timeout=90_000) as opened:
        page.get_by_role("link", name="Open its report").click(timeout=90_000)
    expect(opened.value.locator("#day-label")).to_contain_text("Day")
    press(page, "Pin as the baseline")
    expect(part).to_contain_text("Baseline: Destroy detected units: off")

    page.get_by_label("Runs", exact=True).fill("2000")
    page.keyboard.press("Enter")
    expect(part).to_contain_text(re.compile(r"\d of 2,000 runs"))
    press(page, "Cancel")
    expect(part).to_contain_text("Cancelled after")


def test_a_failed_run_shows_its_cause_and_the_page_goes_on(visit):
    page, _ = visit("ten-units", prepare=lambda path: path.write_text(path.read_text() + "  gossip: {reach_km: 6}\n"))
    page.get_by_role("link", name="Try a control", exact=True).click()
    expect(page.locator("#part-try .error")).to_contain_text("spanner")
    page.get_by_label("Add another parameter").select_option(label="Gossip: reach km")
    page.get_by_label("Gossip: Reach").fill("1")
    expect(page.locator("#part-try")).to_contain_text("40 of 40 runs")
    expect(page.locator("#part-try .error")).to_have_count(0)


def test_running_the_response_saving_it_and_replaying(visit):
    page, _ = visit("foot-and-mouth", width=768)
    page.get_by_role("link", name="Run the response").click()
    page.get_by_label("Outbreak number").fill("3")
    press(page, "Start")
    part = page.locator("#part-respond")
    expect(part).to_contain_text("Day 1 of the response")
    page.keyboard.press("Enter")
    expect(part).to_contain_text("Day 2 of the response")
    page.get_by_label("Ring vaccination", exact=True).uncheck()
    press(page, "Next week")
    expect(part).to_contain_text("From day 3: Ring vaccination: off")
    page.reload()
    expect(part).to_contain_text("Day 9 of the response")
    expect(page.get_by_label("Ring vaccination", exact=True)).not_to_be_checked()
    assert fits(page)
    press(page, "To the end")
    expect(part.locator("tbody tr").first.locator("td").nth(2)).to_have_text("0")
    table = part.locator("table").text_content()
    assert fits(page)
    press(page, "Save this game")
    expect(part).to_contain_text("Saved as games/outbreak-3/experiment.yaml")
    press(page, "Play another")
    press(page, "See how it went")
    expect(part.locator("table")).to_have_text(table)


def test_40000_units(visit):
    clustered = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "populations.py"))["clustered"]

    def enlarge(path):
        nd.load(path, clustered(40_000, cases=3)).save(path.parent / "large")
        path.write_text("extends: large")

    page, _ = visit("foot-and-mouth", prepare=enlarge)
    expect(page.locator("#part-edit")).to_contain_text("40,000 units")
    page.get_by_role("link", name="Try a control", exact=True).click()
    expect(page.locator("#part-try .scale")).to_contain_text("km")
