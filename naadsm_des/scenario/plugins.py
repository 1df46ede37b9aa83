"""Finding processes and rules by name. The built-in ones are found the same way as anyone's."""

import copy
import inspect
import os
import pickle
import sys
import traceback
from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs

from naadsm_des.core.process import Process
from naadsm_des.errors import InputError, suggestion
from naadsm_des.parameters.declaring import Rule

ENTRY_POINT_GROUP = "naadsm_des.processes"
Extension = type[Process] | Rule
Catalogue = dict[tuple[type, str], Any]  # by kind (Process, or a kind of rule) and name
# A plug-in may have had any other name before a built-in took it, so those built-ins give way.
_FIRST_NAMES = (
    "active_surveillance airborne_spread carcass_disposal clinical_detection costs destroy_detected destroy_traced "
    "destruction_programme diagnostic_tests direct_contact disease exponential_airborne_spread forward_tracing "
    "indirect_contact initial_cases linear_airborne_spread local_area_spread prophylactic_vaccination quarantine "
    "recorded_movements ring_destruction ring_vaccination standstill trace_exams tracing vaccination_programme vaccine "
    "zone_foci days_waiting inside_out largest_first numbered outside_in production_type reason rings_in_turn "
    "smallest_first strictest_zone_first days_since_first_detection destruction_wait detected_groups detections "
    "detections_within few_detections rising_detections"
)


def _gives_way(extension: Extension) -> bool:
    return extension.__module__.startswith("naadsm_des.processes.") and _key(extension)[1] not in _FIRST_NAMES.split()


def _key(extension: Extension) -> tuple[type, str]:
    return (type(extension), extension.name) if isinstance(extension, Rule) else (Process, extension.process_name())


def _origin(extension: Extension) -> str:
    return f"{extension.__module__}.{extension.name if isinstance(extension, Rule) else extension.__qualname__}"


def _file(extension: Extension) -> Path | None:
    """The plug-in file that defines it, if one does."""
    functions = [extension.function] if isinstance(extension, Rule) else vars(extension).values()
    files = (f.__globals__.get("__file__") for f in functions if inspect.isfunction(f) and str(f.__module__)[0] == "<")
    return next((Path(file).resolve() for file in files if file), None)


def _is_extension(thing: Any) -> bool:
    return isinstance(thing, Rule) or (isinstance(thing, type) and issubclass(thing, Process) and thing is not Process)


def _offered_by(plugin: Any) -> list[Extension]:
    if isinstance(plugin, str | os.PathLike):
        plugin = _run_file(Path(plugin))
        if not (found := _offered_by(plugin)):
            raise InputError(f"{plugin.__file__}: no process here. Define a subclass of naadsm_des.Process in it.")
        return found
    if isinstance(plugin, ModuleType):
        return [
            thing
            for name, thing in vars(plugin).items()
            if _is_extension(thing) and name[0] != "_" and thing.__module__.split(".")[0] != _imported_from(plugin)
        ]
    if not _is_extension(plugin):
        raise InputError(f"{plugin!r} is not a plug-in: give a Python file, a module, a Process class or a rule")
    return [plugin]


def _imported_from(module: ModuleType) -> str | None:
    """Built-in classes that a plug-in imports, say to subclass them, are not its own offer."""
    return None if module.__name__.startswith("naadsm_des.") else "naadsm_des"


def _run_file(path: Path) -> ModuleType:
    """The module is not importable by name, so its classes are sent to workers whole."""
    module = ModuleType(f"<{path.stem}>")
    module.__file__ = str(path)
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read this plug-in: {error.strerror}") from error
    sys.modules[module.__name__] = module  # attrs and typing look classes' modules up while they are defined
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
        for thing in vars(module).values():
            if _is_extension(thing) and attrs.has(thing) and thing.__module__ == module.__name__:
                _settle_annotations(thing, vars(module))
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
    finally:
        del sys.modules[module.__name__]
    return module


def has_files(catalogue: Catalogue) -> bool:
    return any(extension.__module__.startswith("<") for extension in catalogue.values())


class WithCode(dict[str, Any]):
    """Pickles as a plain dict, but with the code of plug-in files, which pickle alone could not import."""

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return pickle.loads, (cloudpickle.dumps(dict(self)),)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[str, Any]:
        return copy.deepcopy(dict(self), memo)


def _settle_annotations(kind: type, namespace: dict[str, Any]) -> None:
    kind.__annotations__ = inspect.get_annotations(kind, globals=namespace, eval_str=True)


def _add(catalogue: Catalogue, extension: Extension, may_redefine: bool = False) -> None:
    key = _key(extension)
    other = catalogue.get(key, extension)
    replaces, is_replaced = (getattr(one, "replaces", None) for one in (extension, other))
    if (is_replaced and not replaces) or (_gives_way(extension) and not _gives_way(other) and not may_redefine):
        return
    # As when a notebook cell is run again, or a file is given again.
    redefined = may_redefine and (_origin(other), _file(other)) == (_origin(extension), _file(extension))
    if other is not extension and not (redefined or _gives_way(other)) and not (replaces and not is_replaced):
        remedy = f", or set `replaces = '{key[1]}'` in the class that stands in for the other" * (key[0] is Process)
        raise InputError(f"two are named '{key[1]}': {_origin(other)} and {_origin(extension)}. Rename one{remedy}.")
    catalogue[key] = extension


@cache
def installed() -> Catalogue:
    catalogue: Catalogue = {}
    points = entry_points(group=ENTRY_POINT_GROUP)
    if not points:
        raise InputError("no processes are installed: run `pip install .` in the project's folder")
    for point in points:
        try:
            offered = _offered_by(point.load())
        except Exception as error:
            raise InputError(f"the installed plug-in {point.value} failed to load: {error}") from error
        for extension in offered:
            _add(catalogue, extension)
    return catalogue


def listed(plugins: Any) -> list[Any]:
    """One plug-in may be given without a list."""
    return [plugins] if isinstance(plugins, str | os.PathLike | type | Rule | ModuleType) else list(plugins)


def extended(catalogue: Catalogue, plugins: Iterable[Any]) -> Catalogue:
    """A catalogue with the processes and rules of files, modules, classes or rules added."""
    catalogue = dict(catalogue)
    for plugin in listed(plugins):
        for extension in _offered_by(plugin):
            known = [name for kind, name in catalogue if kind is Process]
            if (replaced := getattr(extension, "replaces", None)) and replaced not in known:
                raise InputError(
                    f"{_origin(extension)} replaces '{replaced}', an unknown process. {suggestion(replaced, known)}"
                )
            _add(catalogue, extension, may_redefine=True)
    return catalogue


def defined_interactively() -> Catalogue:
    """What the running script or notebook defines."""
    things = vars(sys.modules["__main__"]).values()
    return {_key(thing): thing for thing in things if _is_extension(thing) and thing.__module__ == "__main__"}


def with_interactive(catalogue: Catalogue) -> Catalogue:
    """Add what the script or notebook defines, or has redefined. It displaces nothing else unasked."""
    defined = defined_interactively()
    before = defined | catalogue
    return catalogue | {
        key: new for key, new in defined.items() if _origin(before[key]) == _origin(new) or _gives_way(before[key])
    }


def inherited_parameters(kind: type[Process]) -> set[str]:
    """Those that a class has from the process that it subclasses and replaces."""
    bases = (base for base in kind.__mro__[1:] if issubclass(base, Process) and not base.replaces)
    original = next((base for base in bases if base.process_name() == kind.replaces), None)
    inherited = {field.alias for field in getattr(original, "__attrs_attrs__", ())}
    return {field.alias for field in getattr(kind, "__attrs_attrs__", ()) if field.init and field.alias in inherited}


def check_class(kind: type[Process]) -> None:
    """Catch the usual slips before anything runs."""
    annotations = inspect.get_annotations(kind)
    parameters = [name for name, hint in annotations.items() if "ClassVar" not in str(hint)]
    if parameters and "__attrs_attrs__" not in vars(kind):
        raise InputError(f"put `@attrs.frozen` above `class {kind.__name__}`, so that `{parameters[0]}` is a parameter")
    if any("__init__" in vars(base) and "__attrs_attrs__" not in vars(base) for base in kind.__mro__[:-1]):
        raise InputError(
            f"give {kind.__name__} its parameters as annotated fields under `@attrs.frozen`, not in __init__"
        )
    if not inspect.isgeneratorfunction(kind.run):
        raise InputError(
            f"{kind.__name__}.run never yields, so the day could never move on. End its loop with "
            "`yield sim.days(1)`, or do one-off work in `setup`"
        )
    if inspect.isgeneratorfunction(kind.setup):
        raise InputError(f"{kind.__name__}.setup cannot yield: move that to `run`, or use `sim.start`")
    if kind.run is Process.run and kind.setup is Process.setup:
        raise InputError(f"{kind.__name__} does nothing: give it a method `run(self, sim)`")
