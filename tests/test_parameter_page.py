import runpy
from pathlib import Path

import attrs

from naadsm_des import Process, processes

DOCS = Path(__file__).resolve().parents[1] / "docs"


def test_the_page_is_current():
    page = runpy.run_path(str(DOCS / "generate_parameters.py"))["page"]()
    assert (DOCS / "reference/parameters.md").read_text(encoding="utf-8") == page, (
        "run `python docs/generate_parameters.py`"
    )


def test_every_built_in_parameter_is_explained():
    kinds = [kind for kind in vars(processes).values() if isinstance(kind, type) and issubclass(kind, Process)]
    assert kinds
    assert [(k.__name__, field.name) for k in kinds for field in attrs.fields(k) if not field.metadata.get("doc")] == []
