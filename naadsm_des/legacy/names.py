"""NAADSM's and ADSM's words for our routes, means, reasons and states, and their way of writing values."""

from typing import Any

CAUSES = {
    "initial": "Ini",
    "direct_contact": "Dir",
    "indirect_contact": "Ind",
    "direct": "Dir",
    "indirect": "Ind",
    "local_area_spread": "Lcl",
    "airborne_spread": "Air",
    "linear_airborne_spread": "Air",
    "exponential_airborne_spread": "Air",
    "signs": "Clin",
    "death": "Dead",
    "test": "Test",
    "vaccination_team": "DeadV",
    "destruction_team": "DeadD",
    "direct_out": "DirFwd",
    "direct_in": "DirBack",
    "indirect_out": "IndFwd",
    "indirect_in": "IndBack",
    "detected": "Det",
    "dead": "DetDead",
    "ring": "Ring",
    "suppressive_circle": "Ring",
    "protective_ring": "Ring",
    "prophylactic": "Prph",
}
STATES = ("Susc", "Lat", "Subc", "Clin", "NImm", "VImm", "Dest", "Dead")


def suffix(name: str) -> str:
    """`beef cattle` becomes `BeefCattle`. The original capitalises only ASCII letters."""
    return "".join((word[0].upper() if word[0].isascii() else word[0]) + word[1:] for word in name.split())


def cell(value: Any) -> str:
    if value.__class__ is int:
        return str(value)
    if isinstance(value, float):
        return "" if value != value else f"{value:g}"
    if value is None:
        return ""
    text = str(value)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text
