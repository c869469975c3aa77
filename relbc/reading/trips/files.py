"""Opens a file of weights or trips, or the files of a glob, with the guesses made for edges."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import duckdb

from relbc.common.text import listed, printable
from relbc.databases.catalog import table_names
from relbc.databases.duckdb_files import connect_file, is_database
from relbc.errors import DataError, OptionError
from relbc.reading import paths
from relbc.reading.extra_columns import Role
from relbc.reading.files.detect import Format
from relbc.reading.files.file import File, NeedsOptionError
from relbc.reading.named_tables import open_given
from relbc.reading.request import Request
from relbc.reading.tables import Projection
from relbc.reading.tabular import naming
from relbc.reading.tabular.columns import refuse_groups
from relbc.reading.tabular.header import HeaderDoubtError
from relbc.reading.tabular.header_signs import is_number
from relbc.reading.tabular.querying import private_database
from relbc.reading.tabular.relation_rows import RelationRows
from relbc.reading.tabular.row_source import RowSource
from relbc.reading.tabular.typed_table import typed_table
from relbc.reading.trips import tntp
from relbc.reading.trips.columns import TripOption, names_amount, names_nodes

# As for a query, all columns are read.
_REQUEST = Request(query="from edges")


@contextmanager
def open_files(found: Sequence[Path], option: TripOption) -> Iterator[RowSource]:
    if option.origin.group_by:
        refuse_groups(option.name, _folder_keys(found), option.origin.group_by)
    with paths.scratch_folder(printable(found[0])) as scratch:
        files = [paths.open_file(path, scratch) for path in found]
        opening = _open_database if len(files) == 1 and is_database(files[0].path) else _open_table
        try:
            with opening(files, option) as rows:
                yield rows
        except NeedsOptionError as error:
            raise DataError(
                f"{error} But such options apply to the edges only. So save {option.name} as plain "
                f"UTF-8 CSV under the header {','.join(option.columns)}, or give it as a frame."
            ) from None


def _folder_keys(found: Sequence[Path]) -> list[str]:
    """Those in which the files differ, such as year of year=2020/part.parquet."""
    folders = [{*path.parent.parts} for path in found]
    differing = set.union(*folders) - set.intersection(*folders)
    return sorted(part.partition("=")[0] for part in differing if "=" in part)


@contextmanager
def _open_database(files: Sequence[File], option: TripOption) -> Iterator[RowSource]:
    with connect_file(files[0].path, read_only=True) as connection:
        if len(names := table_names(connection)) != 1:
            raise OptionError(
                f"{option.name} is the database {files[0].name}, which has {listed(names)}. Give "
                "a table of the edges' own database by its name, or another as a file or relation."
            )
        with open_given(option.workspace, connection, names[0], option.name) as rows:
            rows.where = files[0].name
            yield rows


@contextmanager
def _open_table(given: Sequence[File], option: TripOption) -> Iterator[RowSource]:
    files = [paths.recognise(file, _REQUEST) for file in paths.unpack_filled(given)]
    if all(known.is_text and tntp.is_trips_file(file) for file, known in files):
        with tntp.open_trips([file for file, _ in files], option) as trips:
            yield trips
        return
    for file, known in files:
        if not known.is_table:
            raise DataError(
                f"{option.name} is {file.name}, a {known.title} file. Give a table of "
                f"{option.form}, as CSV, xlsx, JSON, Parquet or Arrow"
                f"{', or a TNTP trips file' * (option.width == 3)}."
            )
    with private_database(option.workspace) as private:
        # Where the guesses that are made for edges cannot tell a header, the graph's nodes can.
        try:
            rows = _FileRows(private, files, option, _REQUEST)
            has_header = rows.starts_with_names()
        except HeaderDoubtError:
            has_header = True
        if has_header:
            rows = _FileRows(private, files, option, replace(_REQUEST, header=True))
        with rows:
            yield rows


class _FileRows(RelationRows):
    """All columns of the files, typed in a `private` database. A peek shows them as written."""

    def __init__(
        self,
        private: duckdb.DuckDBPyConnection,
        files: Sequence[tuple[File, Format]],
        option: TripOption,
        request: Request,
    ) -> None:
        self._private, self._option = private, option
        self._table = table = typed_table(
            private, paths.open_rows(files, private, request), request
        )
        written = private.sql(table.select(range(len(table.names))))
        super().__init__(option.workspace.connection, written, files[0][0].name, is_repeatable=True)
        self.names, self.is_text = table.sources[0].names, table.sources[0].is_text

    def starts_with_names(self) -> bool:
        """Whether what was taken for a first row is a header, such as pandas' `,0`."""
        if not (self.is_text and isinstance(self.names, int)):
            return False
        firsts = [column[0] for column in self.peek(range(self.width)) if len(column)]
        first, *_, last = [str(cell or "") for cell in firsts] or ["?", "?"]
        if not first:
            return last == "0" or not is_number(last)
        # Before a number, 'zone' may head a year's counts, but 'zone B' is a mistyped id.
        is_name = names_nodes(first) and (len(naming.words(first)) == 1 or not is_number(last))
        return is_name and not self._option.are_nodes([first])

    def select(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Projection:
        option, columns = self._option, self._table.columns
        if self.is_text and not isinstance(self.names, int):
            # A first row whose amount is no number has been taken for a header.
            *ids, amount = names = [self.names[at] for at in chosen]
            if not names_amount(amount) and option.are_nodes(ids):
                raise DataError(
                    f"{option.name} ({self.where}) starts with {listed(names)}, which may be a "
                    f"header or a row. Mend it, or put the line {','.join(option.columns)} on top."
                )
        if doubt := columns[chosen[-1]].doubt:
            raise NeedsOptionError(f"Cannot read {option.name}: {doubt}")
        as_written = [at for at in chosen[:-1] if not columns[at].is_exact]
        self.relation = self._private.sql(self._table.select(as_written))
        return super().select(chosen, roles)
