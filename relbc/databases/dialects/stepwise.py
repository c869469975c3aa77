"""Saves in a database that commits each `create` and `drop` at once.

The scores are built beside the old table, the run is recorded, and only the last step touches the
old table. If a step fails, those before it are taken back.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial

import pyarrow as pa

from relbc.databases.dialects.dialect import AnyDriver, Dialect
from relbc.databases.names import Table
from relbc.errors import StorageError


class Stepwise(Dialect[AnyDriver]):
    takes_times = False

    def __init__(self, driver: AnyDriver) -> None:
        super().__init__(driver)
        self.on_failure: list[Callable[[], object]] = []
        # Tables of relbc's own, which go however the save ends.
        self.working_tables: list[Table] = []
        self._is_trial = False

    def has_callers_work(self) -> bool:
        """Whether a transaction is open that relbc must not commit."""
        return False

    def can_undo(self, runs: Table) -> bool:
        """Whether a rollback is sure to take back a row of `runs`."""
        return False

    @contextmanager
    def saving(self, *, is_trial: bool = False) -> Iterator[None]:
        if self.has_callers_work():
            raise StorageError(
                f"A transaction is open on {self.place}, and making a table could commit it. It is "
                "as it was: commit it or roll it back, or give the Engine as database."
            )
        self._is_trial = is_trial
        self.driver.commit()
        try:
            yield
            self.driver.commit()
            self.on_failure.clear()
        finally:
            self.on_failure += (partial(self.drop, table) for table in self.working_tables)
            for step in self.on_failure:
                with suppress(*self.driver.failures):
                    self.driver.rollback()
                    step()
                    self.driver.commit()

    def load(self, table: Table, rows: pa.Table, as_text: Mapping[str, str]) -> None:
        self.working_tables.append(table)
        super().load(table, rows, as_text)
        self.driver.commit()

    def record(self, runs: Table, row: pa.Table, *, exists: bool) -> None:
        if not self._is_trial:
            super().record(runs, row, exists=exists)
            self.on_failure.append(partial(self.forget, runs, row["saved_at"][0].as_py()))
        elif exists and self.can_undo(runs):
            self.run("start transaction")
            self.insert(runs, row, {})
            self.driver.rollback()

    def forget(self, runs: Table, saved_at: datetime) -> None:
        moment = f"{self.quote(self.own_name('saved_at'))} = '{saved_at}'"
        self.run(f"delete from {self.quote(*runs.parts)} where {moment}")

    def drop(self, table: Table) -> None:
        self.run(f"drop table if exists {self.quote(*table.parts)}")
