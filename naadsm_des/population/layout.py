"""What a user can say about a file of units."""

from collections.abc import Mapping

from attrs import field, frozen

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.problems import quoted

_FOOT = 0.3048
METRES = {
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1000.0),
    **dict.fromkeys(("ft", "feet"), _FOOT),
    **dict.fromkeys(("mi", "miles"), 5280 * _FOOT),
}


@frozen
class Layout:
    """The keys under `population:`, of which docs/reference/populations.md gives the meanings."""

    columns: Mapping[str, str | None] = field(factory=dict)
    crs: str | None = None
    coordinates_in: str | None = None
    production_type: str | None = None
    size: int | None = None
    species: Mapping[str, str] = field(factory=dict)
    empty_units: str = "error"

    def __attrs_post_init__(self) -> None:
        for key, options in (("coordinates_in", [*METRES, "degrees"]), ("empty_units", ["error", "skip"])):
            if (value := getattr(self, key)) is not None and value not in options:
                raise InputError(
                    f"population.{key}: {quoted(str(value))} is not an option. {suggestion(value, options)}"
                )
        for key in ("production_type", "size"):
            ways = {
                key: getattr(self, key) is not None,
                "species": self.species,
                f"columns.{key}": self.columns.get(key),
            }
            if len(given := [f"`{way}`" for way, is_given in ways.items() if is_given]) > 1:
                raise InputError(f"population: {' and '.join(given)} each give the {key} of units. Keep one.")

    @property
    def settled(self) -> list[str]:
        """Those of our columns that the file need not have."""
        return [key for key in ("production_type", "size") if self.species or getattr(self, key) is not None]
