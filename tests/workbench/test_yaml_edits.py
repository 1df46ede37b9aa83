import copy
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from naadsm_des import InputError
from naadsm_des.scenario.loading import examples
from naadsm_des.workbench.yaml_edits import ABSENT, commented_out, content_of, edited, restored

TEXT = """\
# Héading 🐄
days:   60      # two months
description: >-
  Long
  words.

processes:
    # ---- Spread
    contact:     # lorries
        rate:    # by pair
            A -> A: 1   # often
            A -> B: 2
        km: {distribution: gamma,  shape: 2, scale: 6}  # far
        order:
        - one
        - two

    # ---- Control
    quarantine:  # bare
"""
CONTACT = ["processes", "contact"]


@pytest.mark.parametrize(
    ("keys", "value", "old", "new"),
    [
        (["days"], 7, "days:   60 ", "days: 7 "),
        (["description"], "a: b", ">-\n  Long\n  words.", '"a: b"'),
        (["runs"], 5, "# bare\n", "# bare\nruns: 5\n"),
        ([*CONTACT, "rate"], {"A -> A": 3, "A -> B": 2}, "A: 1 ", "A: 3 "),
        ([*CONTACT, "rate"], {"A -> A": 1, "B -> B": 4}, "A -> B: 2", "B -> B: 4"),
        (
            [*CONTACT, "rate"],
            9,
            "rate:    # by pair\n            A -> A: 1   # often\n            A -> B: 2",
            "rate: 9    # by pair",
        ),
        ([*CONTACT, "km", "scale"], 0.5, "scale: 6", "scale: 0.5"),
        ([*CONTACT, "km"], ABSENT, "        km: {distribution: gamma,  shape: 2, scale: 6}  # far\n", ""),
        ([*CONTACT, "order"], ["two"], "\n        - one\n        - two", " [two]"),
        ([*CONTACT, "id"], "007", "- two\n", '- two\n        id: "007"\n'),
        (["processes", "quarantine", "detected"], False, "# bare\n", "# bare\n      detected: false\n"),
        (["processes", "zone_foci"], {}, "# bare\n", "# bare\n    zone_foci: null\n"),
    ],
)
def test_an_edit_changes_only_its_own_characters(keys, value, old, new):
    assert TEXT.count(old) == 1
    assert edited(TEXT, keys, value) == TEXT.replace(old, new)


def test_every_process_of_every_example_comes_back_as_it_was():
    for text in (TEXT, examples()["ten-units"].read_text(encoding="utf-8"), "processes:\n  only:\n    a: 1"):
        processes = content_of(text)["processes"]
        for name in processes:
            off = commented_out(text, name)
            assert (content_of(off)["processes"] or {}) == {key: processes[key] for key in processes if key != name}
            assert restored(off, name) == text


def test_a_value_that_an_anchor_shares_is_not_changed_behind_the_users_back():
    text = "processes:\n  a: &both {x: 1}\n  b: *both\n"
    assert edited(text, ["processes", "b", "x"], 2) == text.replace("*both", "{x: 2}")
    with pytest.raises(InputError, match="File text"):
        edited(text, ["processes", "a", "x"], 2)


WORDS = st.sampled_from(["default", "A -> A", "No", "1", "a: #b", "é\n'", "scale", "rate", "km", "order"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-5, 5) | st.sampled_from([1e-7, 0.5]) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=6,
)
EDITS = st.tuples(st.sampled_from(["contact", "quarantine", "new"]), WORDS, VALUES | st.just(ABSENT))


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.lists(EDITS, max_size=4), st.sampled_from([TEXT, TEXT.rstrip(), "processes: {contact: {km: 1}}", "# Empty"]))
def test_any_edits_give_the_settings_that_were_asked_for(edits, original):
    def processes(text):
        return {name: block for name, block in (content_of(text).get("processes") or {}).items() if block}

    text, wanted = original, copy.deepcopy(processes(original))
    for process, key, value in edits:
        text = edited(text, ["processes", process, key], value)
        wanted.setdefault(process, {})[key] = value
        wanted[process] = {key: item for key, item in wanted[process].items() if item is not ABSENT}
    assert processes(text) == {name: block for name, block in wanted.items() if block}
    assert all(comment in text for comment in re.findall("# (?:----|two|lorries|bare|Empty).*", original))
