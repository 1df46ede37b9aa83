import pyarrow as pa
import pyarrow.parquet as pq
from hypothesis import given, settings
from hypothesis import strategies as st

from naadsm_des.results import store
from naadsm_des.results.store import Store, pack


def rows(run):
    return [run] * (run % 3)


def add(folder, runs):
    tables = {"t": pa.table({"run": pa.array([row for run in runs for row in rows(run)], pa.int32())})}
    Store(folder, ["t"], "stamp").add(runs, pack(tables))


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(
    st.permutations([range(1, 3), range(3, 4), range(4, 9), range(9, 10), range(10, 12)]), st.sets(st.integers(0, 4))
)
def test_batches_in_any_order_read_as_whole_runs_up_to_the_first_gap(tmp_path_factory, batches, merges):
    folder, done = tmp_path_factory.mktemp("store"), set()
    for step, runs in enumerate(batches):
        add(folder, runs)
        done |= set(runs)
        if step in merges:
            Store(folder, ["t"], "stamp").merge()
        reopened, first_gap = Store(folder, ["t"], "stamp"), min(set(range(1, 13)) - done)
        assert len(reopened) == first_gap - 1
        assert [run for gap in reopened.missing(10) for run in gap] == sorted(set(range(1, 11)) - done)
        read = [run for part in reopened.read("t") for run in part["run"].to_pylist()]
        assert read == [row for run in range(1, first_gap) for row in rows(run)]


def test_a_large_table_is_read_in_parts_that_split_no_run(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "ROWS_PER_GROUP", 3)
    for first in range(1, 20, 2):
        add(tmp_path, range(first, first + 2))
    (merged := Store(tmp_path, ["t"], "stamp")).merge()
    parts = [set(part["run"].to_pylist()) for part in merged.read("t")]
    assert len(parts) > 3
    assert sum(map(len, parts)) == len(set.union(*parts))
    assert pq.read_table(tmp_path / "tables" / "t.parquet").num_rows == sum(len(rows(run)) for run in range(1, 21))
    assert not (tmp_path / "unmerged").exists()


def test_a_spoilt_batch_is_run_again(tmp_path):
    add(tmp_path, range(1, 3))
    add(tmp_path, range(3, 5))
    (tmp_path / "unmerged" / "1-2.zip").write_bytes(b"")
    (reopened := Store(tmp_path, ["t"], "stamp")).forget_damaged()
    assert reopened.missing(4) == [range(1, 3)]
