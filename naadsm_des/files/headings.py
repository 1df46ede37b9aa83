"""The headings under which people keep the same things."""

import unicodedata
from itertools import product
from typing import NamedTuple


def squeezed(heading: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading).casefold()))


class Spellings(NamedTuple):
    """Squeezed headings. Each kind counts only when there is none of the kinds before it."""

    usual: list[str]
    other: list[str]
    rare: list[str]


def _spellings(usual: str, other: str = "", rare: str = "") -> Spellings:
    return Spellings(*([squeezed(word) for word in words.split(",") if word] for words in (usual, other, rare)))


def _joined(*parts: str) -> str:
    """Every choice of one word from each part, forwards and backwards. `-` is no word."""
    choices = list(product(*map(str.split, parts)))
    return ",".join(" ".join(words) for words in (*choices, *map(reversed, choices)))  # type: ignore[arg-type]


_PLACE = "farm herd flock unit holding premises premise site node cph"
_CODE = "- id code no number"
_STATES = "state,status,initial state,initial status"

# The columns of a register of units. The usual headings are NAADSM's and ADSM's.
REGISTER = {
    "id": _spellings("id,herd id,unit id,id del hato,id de la unidad", "farm id,premises id"),
    "production_type": _spellings(
        "production type",
        "production type id,commodity type,type,species",
        "tipo de producción,tipo de producción id,id del tipo de producción,tipo,especie,prod type,animal type,"
        "farm type,herd type,unit type,flock type",
    ),
    "size": _spellings(
        "size,herd size,initial size,unit size",
        "population,animals",
        "tamaño,tamaño del hato,tamaño de la unidad,tamaño inicial,flock size,farm size,head,heads,head count,"
        "number of animals,num animals,n animals,total animals,capacity",
    ),
    "latitude": _spellings("latitude,lat,latitud", "", "decimal latitude,lat dd"),
    "longitude": _spellings("longitude,lon,long,longitud", "lng", "decimal longitude,lon dd,long dd"),
    "x": _spellings("x", "easting", "eastings,x coord,x coordinate,coord x,point x,utm x"),
    "y": _spellings("y", "northing", "northings,y coord,y coordinate,coord y,point y,utm y"),
    "state": _spellings(f"{_STATES},initial state code,estado,estado inicial"),
    "days_in_state": _spellings(
        ",".join(f"days in {word}" for word in _STATES.split(",")),
        "días en ese estado,días en el estado,días en estado",
    ),
    "days_left_in_state": _spellings(
        ",".join(f"days left in {word}" for word in _STATES.split(",")),
        "días a permanacer en ese estado,días a permanecer en ese estado,"  # the first is how NAADSM spells it
        "días restantes en ese estado,días restantes en el estado,días restantes en estado",
    ),
}
_UNIT = _spellings("", ",".join([*REGISTER["id"].usual, _joined(_PLACE, _CODE)]))
_WHEN = _spellings(
    "day,date,movement date",
    _joined("move movement shipment departure transport event", "date day") + ",date of movement,moved on,fecha,datum",
    "t,time,datetime,timestamp,data,arrival date",
)
COMMON = {
    **REGISTER,
    "id": _UNIT,
    "unit": _UNIT,
    "day": _WHEN,
    "date": _WHEN,
    "source": _spellings(
        "source,source id,from,from id,origin,origin id",
        _joined("source src from origin orig sender seller departure origen origem", f"- {_PLACE}", _CODE),
    ),
    "recipient": _spellings(
        "recipient,recipient id,to,to id,destination,destination id",
        _joined("recipient to destination dest dst target receiver buyer arrival destino", f"- {_PLACE}", _CODE),
    ),
    "animals": _spellings(
        "animals,number of animals,head,count",
        _joined("n no num number qty total", "animals head") + ",heads,head count,animal count,quantity,qty,volume,"
        "batch size,shipment size,animales,animais",
        "n,number,size",
    ),
}
# Those by which to know the row of headings in a table of events.
OF_RECORDS = [word for name in ("id", "day", "source", "recipient") for word in COMMON[name].usual + COMMON[name].other]
_BY_NAME = {squeezed(name): spellings for name, spellings in COMMON.items()}


def commonly_meaning(name: str, headings: list[str]) -> list[str]:
    """The likeliest headings for `name`. More than one is a tie."""
    if spellings := _BY_NAME.get(squeezed(name)):
        for words in (*([word] for word in spellings.usual), spellings.other, spellings.rare):
            if found := [heading for heading in headings if squeezed(heading) in words]:
                return found
    return []
