"""NAADSM herd files."""

from pathlib import Path

from naadsm_des.legacy.xml_file import parse_xml
from naadsm_des.scenario.population import Population
from naadsm_des.scenario.population_file import population_from
from naadsm_des.scenario.table import Table
from naadsm_des.scenario.text import read_text

_S = {
    "susceptible": "s",
    "latent": "l",
    "incubating": "l",
    "infectioussubclinical": "b",
    "inapparentshedding": "b",
    "infectiousclinical": "c",
    "naturallyimmune": "n",
    "vaccineimmune": "v",
    "destroyed": "d",
    "dead": "d",
    "deadfromdisease": "x",
    **dict(zip("01234567", "slbcnvdx")),
}


def read_herds(path: Path) -> Population:
    root = parse_xml(read_text(path), str(path))
    rows = [{node.tag: node.text for node in herd.descendants()} for herd in root.all("herd")]
    names = {
        "production-type": "production_type",
        "status": "state",
        "days-in-status": "days_in_state",
        "days-left-in-status": "days_left_in_state",
    }
    columns = {
        names.get(tag, tag): [row.get(tag, "") for row in rows]
        for tag in {t for row in rows for t in row} - {"location"}
    }
    columns["state"] = [_S.get(k := s.lower().replace(" ", ""), k) for s in columns["state"]]
    crs = next((node.text for node in root.descendants() if node.tag == "PROJ4"), None)
    return population_from(Table(str(path), columns), crs=crs)
