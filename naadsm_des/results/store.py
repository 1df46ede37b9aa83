"""The tables of one scenario's runs, on disk.

Runs arrive in any order, and each batch is saved at once as one file in `unmerged/`. `merge` appends those that follow
on without a gap to `tables/NAME.parquet`. Only the rows that `tables/contents.json` counts are valid, and it is written
last, so the work can be cut short at any moment.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from naadsm_des.results.files import read_json, reading, reading_parquet, replacing, write_json

ROWS_PER_GROUP = 100_000
_WITHOUT_THREADS = pa.ipc.IpcReadOptions(use_threads=False)


def pack(tables: Mapping[str, pa.Table]) -> bytes:
    """The tables of consecutive runs as the content of one batch file."""
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, table in tables.items():
            with pa.ipc.new_stream(sink := pa.BufferOutputStream(), table.schema, options=options) as writer:
                writer.write_table(table.combine_chunks())
            archive.writestr(name, sink.getvalue().to_pybytes())
    return content.getvalue()


class Store:
    """`stamp` marks the tables as belonging to one scenario and seed."""

    def __init__(self, folder: Path, names: Iterable[str], stamp: str) -> None:
        self.folder, self.names, self._stamp = folder, tuple(names), {b"naadsm-des": stamp.encode()}
        self.owner: object = None  # whatever must live as long as the store is in use
        self._contents = folder / "tables" / "contents.json"
        self._merged, self._rows = 0, dict.fromkeys(self.names, 0)
        if self._contents.exists():
            with reading(self._contents):
                contents = read_json(self._contents)
                self._merged, self._rows = int(contents["runs"]), {n: int(contents["rows"][n]) for n in self.names}
        found = (re.fullmatch(r"(\d+)-(\d+)\.zip", path.name) for path in (folder / "unmerged").glob("*.zip"))
        batches = [range(int(match[1]), int(match[2]) + 1) for match in found if match]
        self._batches = {runs.start: runs for runs in batches if runs and runs.start > self._merged}

    def __len__(self) -> int:
        """Runs count only up to the first gap: those beyond it are a biased sample, since short ones finish first."""
        return self._merged + sum(map(len, self._following()))

    @property
    def saved(self) -> int:
        return self._merged + sum(map(len, self._batches.values()))

    def missing(self, count: int) -> list[range]:
        """Which of the runs from 1 to `count` are still to do."""
        starts = sorted(self._batches)
        ends = [self._merged + 1, *(self._batches[start].stop for start in starts)]
        gaps = (range(end, min(start, count + 1)) for end, start in zip(ends, [*starts, count + 1], strict=True))
        return [gap for gap in gaps if gap]

    def add(self, runs: range, packed: bytes) -> None:
        with replacing(self._batch_file(runs)) as file:
            file.write(packed)
        self._batches[runs.start] = runs

    def forget_damaged(self) -> None:
        """Batches that a power cut spoilt are simply run again."""
        for runs in list(self._batches.values()):
            with suppress(zipfile.BadZipFile), zipfile.ZipFile(self._batch_file(runs)) as archive:
                if archive.testzip() is None:
                    continue
            self._batch_file(self._batches.pop(runs.start)).unlink()

    def read(self, name: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """A table in order of run, in parts that hold whole runs."""
        if self._merged:
            yield from self._read_merged(name, columns)
        parts: list[pa.Table] = []
        rows = 0
        for runs in self._following():
            with reading(path := self._batch_file(runs)), zipfile.ZipFile(path) as archive:
                table = pa.ipc.open_stream(archive.read(name), options=_WITHOUT_THREADS).read_all()
            parts.append(table if columns is None else table.select(columns))
            if (rows := rows + len(table)) >= ROWS_PER_GROUP:
                yield pa.concat_tables(parts)
                parts, rows = [], 0
        if parts:
            yield pa.concat_tables(parts)

    def merge(self) -> None:
        if following := self._following():
            rows = {name: self._rewrite(name) for name in self.names}
            write_json(self._contents, {"runs": following[-1][-1], "rows": rows})
            self._merged, self._rows = following[-1][-1], rows
            self._batches = {start: runs for start, runs in self._batches.items() if start > self._merged}
        needed = set(map(self._batch_file, self._batches.values()))
        for path in set((self.folder / "unmerged").glob("*.zip*")) - needed:
            path.unlink()
        with suppress(OSError):
            (self.folder / "unmerged").rmdir()

    def _following(self) -> list[range]:
        following, start = [], self._merged + 1
        while start in self._batches:
            following.append(self._batches[start])
            start = following[-1].stop
        return following

    def _batch_file(self, runs: range) -> Path:
        return self.folder / "unmerged" / f"{runs[0]}-{runs[-1]}.zip"

    def _table_file(self, name: str) -> Path:
        return self.folder / "tables" / f"{name}.parquet"

    def _read_merged(self, name: str, columns: Sequence[str] | None) -> Iterator[pa.Table]:
        with reading_parquet(self._table_file(name)) as file:
            left = self._rows[name]
            if file.schema_arrow.metadata != self._stamp or file.metadata.num_rows < left:
                raise ValueError("it belongs to other results")
            if not left:
                empty = file.schema_arrow.remove_metadata().empty_table()
                yield empty if columns is None else empty.select(columns)
            for group in range(file.num_row_groups):
                if left > 0:
                    left -= file.metadata.row_group(group).num_rows
                    yield file.read_row_group(group, columns, use_threads=False).replace_schema_metadata()

    def _rewrite(self, name: str) -> int:
        parts, rows = self.read(name), 0
        first = next(parts)
        schema = first.schema.with_metadata(self._stamp)
        with (
            replacing(self._table_file(name)) as file,
            pq.ParquetWriter(file, schema, write_statistics=["run"]) as writer,  # groups of rows differ only by run
        ):
            for part in filter(len, chain([first], parts)):
                writer.write_table(part, row_group_size=len(part))
                rows += len(part)
        return rows
