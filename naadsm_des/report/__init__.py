"""Showing what happened: the report, its figures, a unit's story and GeoJSON. docs/guides/report.md describes them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from naadsm_des.report.bars import (
        plot_costs,
        plot_destructions,
        plot_detections,
        plot_infections,
        plot_outcome,
        plot_vaccinations,
    )
    from naadsm_des.report.comparisons import plot_differences, plot_grid, plot_strategies, plot_strategy_curves
    from naadsm_des.report.curves import plot_epidemic_curves, plot_measure, plot_queue
    from naadsm_des.report.estimates import plot_fitted, plot_posterior, plot_transmission
    from naadsm_des.report.geojson import write_geojson
    from naadsm_des.report.maps import plot_map, plot_risk_map
    from naadsm_des.report.outlook import plot_back_test, plot_forecast
    from naadsm_des.report.page import write_report
    from naadsm_des.report.palette import STATE_COLOURS
    from naadsm_des.report.policies import plot_drivers, plot_regions
    from naadsm_des.report.sensitivities import plot_response, plot_sensitivity
    from naadsm_des.report.story import explain
    from naadsm_des.report.timelines import plot_states, plot_tree
    from naadsm_des.report.visits import plot_forecast_map, units_to_visit

# Each name is imported when first used, because matplotlib is slow to load.
_NAMES = {
    "bars": "plot_costs plot_destructions plot_detections plot_infections plot_outcome plot_vaccinations",
    "comparisons": "plot_differences plot_grid plot_strategies plot_strategy_curves",
    "curves": "plot_epidemic_curves plot_measure plot_queue",
    "estimates": "plot_fitted plot_posterior plot_transmission",
    "geojson": "write_geojson",
    "maps": "plot_map plot_risk_map",
    "outlook": "plot_back_test plot_forecast",
    "page": "write_report",
    "palette": "STATE_COLOURS",
    "policies": "plot_drivers plot_regions",
    "sensitivities": "plot_response plot_sensitivity",
    "story": "explain",
    "timelines": "plot_states plot_tree",
    "visits": "plot_forecast_map units_to_visit",
}
__all__ = sorted(" ".join(_NAMES.values()).split())


def __getattr__(name: str) -> Any:
    for module, names in _NAMES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
