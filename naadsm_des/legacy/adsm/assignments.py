"""What an ADSM file assigns to each production type and zone, whatever the file's age."""

import math
from collections.abc import Sequence

from naadsm_des.files.names import name_key
from naadsm_des.legacy.adsm.database import Database, Row
from naadsm_des.legacy.folding import Folding, Pair

CONTACTS = ("direct", "indirect")
TRACES = {  # ours, and their part in the names of ADSM's columns
    "direct_out": "direct_forward",
    "direct_in": "direct_back",
    "indirect_out": "indirect_forward",
    "indirect_in": "indirect_back",
}


class Assignments(Folding):
    """Types without units are left out of everything. With all controls disabled, no type has a protocol."""

    def __init__(self, database: Database, types: Sequence[str]) -> None:
        super().__init__(types)
        self.database = database
        self.type_ids = self._type_ids()
        self._type_names = {id: name for name, id in self.type_ids.items()}
        self.disease, self.outputs = database.single("disease"), database.single("outputsettings")
        self.destruction, self.vaccination = self._programme("destructionglobal"), self._programme("vaccinationglobal")
        self.progressions = self._assigned("diseaseprogressionassignment", "progression_id", "diseaseprogression")
        self.protocols: dict[str, Row] = {}
        if not self.vaccination.flag("disable_all_controls"):
            self.protocols = self._assigned("protocolassignment", "control_protocol_id", "controlprotocol")
        self.zones: dict[str, Row] = {}
        for zone in database.rows("zone"):
            name = zone.text("name") or f"Zone {zone.id}"
            if name.casefold() in map(str.casefold, self.zones):
                name = f"{name} {zone.id}"
                zone.warn(f"an earlier zone has the same name, so this one is called '{name}'")
            self.zones[name] = zone

    def _type_ids(self) -> dict[str, int]:
        names, ids = {name_key(name): name for name in self.types}, dict[str, int]()
        for row in self.database.rows("productiontype"):
            if (name := names.get(name_key(row.text("name")))) is None:
                row.warn("no unit is of this type, so its parameters are left out")
            elif ids.setdefault(name, row.id) != row.id:
                row.fail(f"its name is too like that of the type with the id {ids[name]}. Rename one")
        for name in self.types:
            if name not in ids:
                self.database.warn(f"it has no production type '{name}', so those units have no parameters")
        return ids

    def _programme(self, table: str) -> Row:
        is_old = not self.database.has(table) and self.database.has("controlmasterplan")
        return self.database.single("controlmasterplan" if is_old else table)

    def type_of(self, row: Row, column: str = "production_type_id") -> str | None:
        return self._type_names.get(row.require(column, "productiontype").id)

    def _assigned(self, table: str, column: str, target: str) -> dict[str, Row]:
        types = ((self.type_of(row), row) for row in self.database.rows(table))
        return {type: assigned for type, row in types if type and (assigned := row.follow(column, target))}

    def spread(self, column: str, table: str) -> dict[Pair, Row]:
        found = {}
        for row in self.database.rows("diseasespreadassignment"):
            source, recipient = (self.type_of(row, f"{end}_production_type_id") for end in ("source", "destination"))
            if source and recipient and (spread := row.follow(column, table)):
                found[source, recipient] = spread
        return found

    def zone_effects(self) -> dict[str, dict[str, Row]]:
        """By type and zone."""
        found: dict[str, dict[str, Row]] = {}
        names = {zone.id: name for name, zone in self.zones.items()}
        for row in self.database.rows("zoneeffectassignment"):
            if (effect := row.follow("effect_id", "zoneeffect")) and (type := self.type_of(row)):
                found.setdefault(type, {})[names[row.require("zone_id", "zone").id]] = effect
        return found

    def group(self, row: Row, name: str) -> list[str]:
        """The types in one of a row's groups, such as its `trigger_group`."""
        members = row.children(f"{row.table}_{name}", f"{row.table}_id")
        types = {self.type_of(member, "productiontype_id") for member in members}
        return [type for type in self.types if type in types]

    def having(self, column: str) -> dict[str, Row]:
        """The types whose protocol has this switch on, with their protocols."""
        return {type: protocol for type, protocol in self.protocols.items() if protocol.flag(column)}

    def traces(self, pattern: str) -> dict[str, list[str]]:
        """For each type, the kinds of trace whose switch is on, such as `destroy_{}_traces`."""
        on = {kind: self.having(pattern.format(theirs)) for kind, theirs in TRACES.items()}
        return {type: [kind for kind in TRACES if type in on[kind]] for type in self.types}

    def ranked_types(self, column: str) -> list[str]:
        """Those with a protocol, by a number in it: NULL first, and equal ones in the order of their rows."""
        return sorted(self.protocols, key=lambda type: self.protocols[type].number(column, -math.inf, low=-math.inf))
