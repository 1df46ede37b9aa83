"""Outbreaks that can be worked out by hand, for the report's tests."""

import base64
import html
import re
from xml.etree import ElementTree

import pandas as pd
from attrs import define, frozen

from naadsm_des import Event, Process, Scenario

PIGS, COWS, SHEEP = "<b>Pigs</b></script>", "_$cows$ & 牛", "भेड़"
ZONE = "<u>$Near$</u>"
IDS = ["<img src=x>", "007", "$a$", "far"]


@define(eq=False)
class Warned(Event):
    level: int


@frozen
class Rumour(Process):
    """Unit 0 infects 1 on day 2, and 1 infects 2 on day 5. Unit 0 is found on day 3 and destroyed on day 4."""

    def setup(self, sim):
        sim.add_team("night_crew", capacity=1)

    def run(self, sim):
        yield sim.days(1)
        sim.expose(1, 0, route="gossip_van")
        yield sim.days(1)
        sim.detect(0, "tip_off")
        sim.add_focus(0)
        sim.publish(Warned(1, level=3))
        sim.record("phone_calls", 2.5)
        yield sim.team("night_crew").request(0, "hunch")
        sim.destroy(0, "hunch")
        sim.charge(70, "over_time", unit=0)
        sim.charge(30, "biscuits")
        yield sim.days(1)
        sim.expose(2, 1)


def awkward_scenario(**settings):
    """Each unit is latent for 1 day and clinical for 4, so the last recovers on day 11."""
    units = pd.DataFrame(
        {
            "id": IDS,
            "production_type": [PIGS, COWS, SHEEP, PIGS],
            "size": [10, 20, 30, 40],
            "latitude": [50, 50, 50.04, 50.08],
            "longitude": [10, 10.02, 10.06, 10.1],
            "state": ["L", "S", "S", "S"],
        }
    )
    disease = {"latent_days": 1, "subclinical_days": 0, "clinical_days": 4, "immune_days": 100}
    settings = {"name": "</title><h1>{{ 1 }}", "zones": {ZONE: {"radius_km": 2}}, **settings}
    return Scenario(units, {"disease": disease, "rumour": {}}, plugins=[Rumour], **settings)


def page_text(path):
    """What a reader sees, apart from the figures."""
    page = re.sub(r"<(script|style)\b.*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]+>", "", page)).split())


def figure_texts(path):
    """Each text in the page's figures, which must be well-formed."""
    images = re.findall(r"data:image/svg\+xml;base64,([^\"]+)", path.read_text(encoding="utf-8"))
    return {text for image in images for text in ElementTree.fromstring(base64.b64decode(image)).itertext()}
