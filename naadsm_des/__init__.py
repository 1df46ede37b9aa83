"""The North American Animal Disease Spread Model as a discrete-event simulation. This is the public interface."""

import os.path
from importlib import import_module
from typing import TYPE_CHECKING, Any

# In a checkout, processes/ and scenarios/ lie beside this package; installing moves them into it.
if not os.path.isdir(os.path.join(__path__[0], "processes")):  # noqa: PTH112, PTH118  # pathlib is slow to import
    __path__.append(os.path.dirname(__path__[0]))  # noqa: PTH120

if TYPE_CHECKING:
    from naadsm_des.core.clock import Phase, Steps
    from naadsm_des.core.events import (
        AnimalDeaths,
        Conflict,
        Cost,
        Destruction,
        DestructionRequest,
        Detection,
        Event,
        Exam,
        Exposure,
        Focus,
        FocusRemoved,
        Infection,
        Job,
        LabResult,
        LabSample,
        Measure,
        PolicyChange,
        Quarantined,
        QuarantineLifted,
        Restocked,
        StateChange,
        TeamDay,
        Trace,
        Vacated,
        Vaccination,
        VaccinationRequest,
        ZoneChange,
    )
    from naadsm_des.core.kernel import Kernel
    from naadsm_des.core.process import Process
    from naadsm_des.core.sim import Sim
    from naadsm_des.core.team import Team
    from naadsm_des.errors import InputError, ProcessError, suggestion
    from naadsm_des.experiment.experiment import Experiment
    from naadsm_des.experiment.running import run
    from naadsm_des.experiment.sensitivity import sensitivity
    from naadsm_des.files.table import Table
    from naadsm_des.forecasting.fitting import fit
    from naadsm_des.forecasting.forecasting import forecast
    from naadsm_des.loading import load
    from naadsm_des.parameters.calendar import Day, Series
    from naadsm_des.parameters.charts import Chart
    from naadsm_des.parameters.declaring import (
        ByName,
        ByPair,
        ByType,
        ByZone,
        ProductionType,
        QueueOrder,
        Region,
        Trigger,
        Zone,
        param,
    )
    from naadsm_des.parameters.distributions import Distribution
    from naadsm_des.parameters.tables import TableOptions
    from naadsm_des.population.loading import load_population
    from naadsm_des.population.states import Course, Start, State
    from naadsm_des.results.comparison import ExperimentResults
    from naadsm_des.results.fit import FitResults
    from naadsm_des.results.forecast import ForecastResults
    from naadsm_des.results.indices import SensitivityResults
    from naadsm_des.results.opening import open_results
    from naadsm_des.results.results import Results
    from naadsm_des.scenario.scenario import Outbreak, Scenario
    from naadsm_des.space.space import TOLERANCE_KM

# Each name is imported when first used, so that the command line starts quickly.
_NAMES = {
    "core.clock": "Phase Steps",
    "core.events": "AnimalDeaths Conflict Cost Destruction DestructionRequest Detection Event Exam Exposure Focus "
    "FocusRemoved Infection Job LabResult LabSample Measure PolicyChange Quarantined QuarantineLifted Restocked "
    "StateChange TeamDay Trace Vacated Vaccination VaccinationRequest ZoneChange",
    "core.process": "Process",
    "core.sim": "Sim",
    "population.states": "Course Start State",
    "core.team": "Team",
    "experiment.experiment": "Experiment",
    "experiment.running": "run",
    "experiment.sensitivity": "sensitivity",
    "results.comparison": "ExperimentResults",
    "forecasting.fitting": "fit",
    "forecasting.forecasting": "forecast",
    "results.fit": "FitResults",
    "results.forecast": "ForecastResults",
    "results.indices": "SensitivityResults",
    "results.opening": "open_results",
    "results.results": "Results",
    "errors": "InputError ProcessError suggestion",
    "parameters.calendar": "Day Series",
    "parameters.charts": "Chart",
    "parameters.distributions": "Distribution",
    "parameters.tables": "TableOptions",
    "loading": "load",
    "population.loading": "load_population",
    "parameters.declaring": "ByName ByPair ByType ByZone ProductionType QueueOrder Region Trigger Zone param",
    "scenario.scenario": "Outbreak Scenario",
    "files.table": "Table",
    "core.kernel": "Kernel",
    "space.space": "TOLERANCE_KM",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("naadsm_des.version").VERSION
    if name == "report":
        return import_module("naadsm_des.report")
    if name not in _HOMES:
        raise AttributeError(f"module 'naadsm_des' has no attribute '{name}'")
    value = globals()[name] = getattr(import_module(f"naadsm_des.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
