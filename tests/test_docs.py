"""Runs the examples in README.md and docs/: in order per page, in one namespace, in an empty folder.

    ```python                   is run
    ```text                     directly after such a block, is compared with what that printed
    ```yaml title="x.yaml"      (any language) is written to that file instead
    ```python no-run            is skipped

Each page runs as the script `__main__` of a new interpreter, as it would for a reader.
"""

import difflib
import io
import os
import re
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^(?P<indent> *)(?P<ticks>`{3,})(?P<info>.*)\n(?P<body>(?:.*\n)*?) *(?P=ticks) *$", re.MULTILINE)


def body_of(block):
    return re.sub(rf"(?m)^ {{0,{len(block['indent'])}}}", "", block["body"])


def trimmed(text):
    return [line.rstrip() for line in text.strip("\n").rstrip().splitlines()]


def run_examples(page):
    text = page.read_text(encoding="utf-8")
    blocks = list(FENCE.finditer(text))
    script = sys.modules["__main__"] = ModuleType("__main__")
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        line = text.count("\n", 0, block.start()) + 1
        if title := re.search(r'title="([^"]+)"', block["info"]):
            Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(title[1]).write_text(body_of(block), encoding="utf-8")
        elif block["info"].split()[:1] == ["python"] and "no-run" not in block["info"].split():
            with redirect_stdout(io.StringIO()) as printed:
                # Padded, so that a traceback gives the page's own line numbers.
                exec(compile("\n" * line + body_of(block), str(page), "exec"), vars(script))
            if following and following["info"].strip() == "text" and not text[block.end() : following.start()].strip():
                shown, got = trimmed(body_of(following)), trimmed(printed.getvalue())
                if shown != got:
                    difference = difflib.unified_diff(shown, got, "shown", "printed", lineterm="")
                    sys.exit("\n".join([f"{page}, line {line}: the output differs", *difference]))


def check(page, folder):
    environment = {**os.environ, "MPLBACKEND": "Agg", "PYTHONUTF8": "1"}
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, __file__, str(page)]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", check=False)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path):
    outcome = check(page, tmp_path)
    if outcome.returncode:
        pytest.fail(outcome.stderr, pytrace=False)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in [*PAGES, *(ROOT / "notebooks").glob("*.md"), *(ROOT / "notebooks").glob("*.ipynb")]:
        for link in re.findall(r"\]\((?!\w+:)([^\s)]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {link}")
    assert broken == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in prose(PAGES[0])] == []


@pytest.mark.parametrize(
    ("ending", "complaint"),
    [
        ("```python\nprint(word)\n```\n\n```text\nhere\n```\n", ""),
        ("```python\nprint(word)\n```\n\n```text\nthere\n```\n", "line 10: the output differs"),
        ("```python\nprint(wrod)\n```\n", 'page.md", line 11'),
    ],
)
def test_the_runner_notices_wrong_output_and_errors(ending, complaint, tmp_path):
    start = (
        "```csv title=\"a.csv\"\nhere\n```\n```python no-run\n1 / 0\n```\n```python\nword = open('a.csv').read()\n```\n"
    )
    (tmp_path / "page.md").write_text(start + ending, encoding="utf-8")
    outcome = check(tmp_path / "page.md", tmp_path)
    assert bool(outcome.returncode) == bool(complaint)
    assert complaint in outcome.stderr


if __name__ == "__main__":
    runner = sys.modules["__main__"]  # kept alive while the page takes its place
    run_examples(Path(sys.argv[1]))
