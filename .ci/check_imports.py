"""The two rules on imports that import-linter cannot state. `.ci/lint` runs this on the package as installed."""

import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import grimp

from naadsm_des import Process, processes

Imports = dict[str, set[str]]


def circles(imports: Imports) -> Iterator[str]:
    left = {module: set(imported) for module, imported in imports.items()}
    while True:
        try:
            return TopologicalSorter(left).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
            left[circle[0]].remove(circle[1])
            yield f"These files import each other: {' -> '.join(circle)}"


def calls_between_processes(imports: Imports) -> Iterator[str]:
    """A file that defines no process is a helper, which any may share."""
    kinds = (kind for kind in vars(processes).values() if isinstance(kind, type) and issubclass(kind, Process))
    mechanisms = {kind.__module__ for kind in kinds}
    for module in sorted(imports.keys() - {processes.__name__}):
        for mechanism in sorted(imports[module] & mechanisms):
            yield f"{module} imports {mechanism}, but processes talk only through events"


if __name__ == "__main__":
    graph = grimp.build_graph("naadsm_des", cache_dir=None)  # with imports for types, and those inside functions
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    sys.exit("\n".join([*circles(imports), *calls_between_processes(imports)]) or None)
