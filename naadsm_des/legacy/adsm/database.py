"""ADSM's SQLite file, opened read-only, as rows that say where they are when something is wrong with them."""

import math
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import quote

from naadsm_des.errors import InputError
from naadsm_des.files.problems import quoted
from naadsm_des.files.text import first_bytes, is_sqlite

PREFIX = "ScenarioCreator_"
REQUIRED: Any = object()
_WRITE_AHEAD = 2  # in byte 18 of the header


def is_database(path: Path) -> bool:
    return is_sqlite(path) or path.suffix.lower() in (".db", ".sqlite3")


def refuse_rules(path: Path, rules: int | None) -> None:
    if rules == 4:
        raise InputError(f"{path}: an ADSM scenario follows the rules of NAADSM 3. Leave out --rules.")


@contextmanager
def connected(path: Path) -> Iterator[sqlite3.Connection]:
    if not is_sqlite(path):
        raise InputError(f"{path}: this is not an SQLite file, so it is not an ADSM scenario, or it is damaged.")
    # Even a reader leaves files beside a database that keeps a write-ahead log, unless it is called immutable.
    at_rest = first_bytes(path)[18:19] == bytes([_WRITE_AHEAD]) and not Path(f"{path.resolve()}-wal").exists()
    address = "file:///" + quote(os.fsencode(path.resolve().as_posix().removeprefix("/")))  # on any drive or share
    try:
        with closing(sqlite3.connect(f"{address}?mode=ro&immutable={at_rest:d}", timeout=2, uri=True)) as connection:
            connection.text_factory = lambda text: text.decode(errors="replace")
            yield connection
    except (sqlite3.Error, UnicodeError) as error:
        remedy = "Close it in ADSM and try again" if "locked" in str(error) else "It may be damaged: try a backup"
        raise InputError(f"{path}: cannot read this database: {error}. {remedy}.") from None


class Database:
    """Tables are named without ADSM's prefix, and read when first asked for."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path, self._connection = path, connection
        self.warnings: list[str] = []
        listed = connection.execute("SELECT lower(name), rootpage FROM sqlite_master WHERE type IN ('table', 'view')")
        prefix = PREFIX.lower()
        self._is_stored = {name.removeprefix(prefix): bool(page) for name, page in listed if name.startswith(prefix)}
        self._rows: dict[str, dict[int, Row]] = {}
        if not self._is_stored:
            raise InputError(f"{path}: this database is not an ADSM scenario: it has no {PREFIX} tables.")

    def has(self, table: str) -> bool:
        return table in self._is_stored

    def columns(self, table: str) -> dict[str, tuple[Any, ...]]:
        """In the order of the ids."""
        if not self.has(table):
            raise InputError(f"{self.path}: the table {PREFIX}{table} is missing. {_TOO_OLD}")
        if not self._is_stored[table]:  # reading it would run the file's own code, perhaps for ever
            raise InputError(f"{self.path}: {PREFIX}{table} is a view or a virtual table, which ADSM never writes.")
        cursor = self._connection.execute(f"SELECT * FROM {PREFIX}{table} ORDER BY id")
        names, rows = [name.lower() for name, *_ in cursor.description], cursor.fetchall()
        return dict(zip(names, zip(*rows, strict=True), strict=True)) if rows else dict.fromkeys(names, ())

    def by_id(self, table: str) -> dict[int, "Row"]:
        if table not in self._rows:
            columns = self.columns(table)
            rows = (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))
            self._rows[table] = {row["id"]: Row(self, table, row) for row in rows}
        return self._rows[table]

    def rows(self, table: str) -> list["Row"]:
        return list(self.by_id(table).values())

    def single(self, table: str) -> "Row":
        """A missing row acts as all NULL."""
        rows = self.rows(table)
        if len(rows) > 1:
            rows[0].warn("the table has several rows. This one is used")
        return rows[0] if rows else Row(self, table, dict.fromkeys(self.columns(table)))

    def warn(self, message: str) -> None:
        if (warning := f"{self.path}: {message}.") not in self.warnings:
            self.warnings.append(warning)


_TOO_OLD = "The file is damaged, or older than ADSM 3.3: open it once in ADSM to upgrade it."


class Row:
    def __init__(self, database: Database, table: str, values: dict[str, Any]) -> None:
        self.database, self.table, self._values = database, table, values
        self.id: int = values["id"]

    def __contains__(self, column: str) -> bool:
        return column in self._values

    def __getitem__(self, column: str) -> Any:
        if column not in self._values:
            raise InputError(f"{self.database.path}: {PREFIX}{self.table} has no column {column}. {_TOO_OLD}")
        return self._values[column]

    @property
    def place(self) -> str:
        name = f" ({quoted(str(self._values['name']))})" if self._values.get("name") else ""
        return PREFIX + self.table + (f", id {self.id}{name}" if self.id is not None else "")

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.database.path}: {self.place}: {message.rstrip('.')}{'.' * (message[-1] != '?')}")

    def warn(self, message: str) -> None:
        self.database.warn(f"{self.place}: {message}")

    def text(self, column: str) -> str:
        return "" if self[column] is None else str(self[column]).strip()

    def number(self, column: str, default: Any = REQUIRED, low: float = 0, high: float = math.inf) -> Any:
        """`default` stands for NULL."""
        if not self.text(column):
            return self.fail(f"{column} is empty. Give it a value") if default is REQUIRED else default
        try:
            value = float(self[column])
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            self.fail(f"{column} must be a number, not {quoted(self.text(column))}")
        if not low <= value <= high:
            limits = f"from {low:g} to {high:g}" if high < math.inf else f"at least {low:g}"
            self.fail(f"{column} must be {limits}, not {value:g}")
        return int(value) if value.is_integer() else value

    def probability(self, column: str, default: Any = REQUIRED) -> Any:
        return self.number(column, default, high=1)

    def days(self, column: str, default: Any = 0) -> int:
        return int(self.number(column, default))

    def flag(self, column: str) -> bool:
        if self[column] not in (0, 1, None):
            self.fail(f"{column} must be 0 or 1, not {quoted(self.text(column))}")
        return bool(self[column])

    def follow(self, column: str, table: str) -> "Row | None":
        """The row that a column refers to, or None for NULL."""
        if self[column] is None:
            return None
        if self[column] not in self.database.by_id(table):
            self.fail(
                f"{column} is {quoted(self.text(column))}, but {PREFIX}{table} has no such id. Choose it again in ADSM"
            )
        return self.database.by_id(table)[self[column]]

    def require(self, column: str, table: str) -> "Row":
        return self.follow(column, table) or self.fail(f"{column} is empty. Choose one in ADSM")

    def children(self, table: str, column: str) -> list["Row"]:
        """The rows of another table whose `column` refers to this one."""
        return [row for row in self.database.rows(table) if row[column] == self.id]
