"""Opens a SQLAlchemy address or Engine, or borrows a Connection, and keeps its password hidden."""

import importlib.util
import re
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from relbc.common.text import printable
from relbc.databases.addresses import NOT_VALID, AlchemyAddress, hidden
from relbc.databases.drivers.alchemy import Alchemy, AlchemyPostgreSQL
from relbc.databases.drivers.driver import Driver, driver_message
from relbc.databases.drivers.sqlite import Sqlite3
from relbc.errors import OptionError, RelbcError, ResourceError

_SECRET_SETTING = re.compile("pass|pwd|secret|token|key|cred|odbc_connect|dsn|conninfo", re.I)
# What follows a bare @ in a password, or a setting with no ? before it, would be taken for the
# host or the database, and shown.
_STRAY_PASSWORD = re.compile(r"://[^:]*:.*@.*@|^[^?]*[;&](password|pwd)=[^@?]*(\?|$)", re.I)
# A caller's execution options that would break relbc's statements. The first two make a cursor of
# every statement, and the last would move some of them to another schema.
_SUSPENDED_OPTIONS = ("stream_results", "yield_per", "schema_translate_map")


@contextmanager
def connect(database: Any, failure: type[RelbcError], *, may_create: bool) -> Iterator[Driver]:
    """`database` is an address, an Engine, a Connection or a Session."""
    with ExitStack() as stack:
        source = database
        if isinstance(database, AlchemyAddress):
            source = _engine(_parsed(database.secret), failure, may_create=may_create)
            stack.callback(source.dispose)
        if isinstance(source, sa.Engine):
            connection = stack.enter_context(_connected(source.connect, source.url, failure))
        elif isinstance(source, sa.Connection):
            connection = source
        else:
            connection = _connected(source.connection, _url_of_session(source, failure), failure)
        if connection.closed or connection.invalidated:
            raise failure("The SQLAlchemy connection is closed. Give an open one, or its Engine.")
        given = connection.get_execution_options()
        if suspended := {key: given[key] for key in _SUSPENDED_OPTIONS if given.get(key)}:
            connection.execution_options(**dict.fromkeys(suspended))
            stack.callback(connection.execution_options, **suspended)
        driver = _driver(connection)
        driver.place, driver.is_own = _shown(connection.engine.url), isinstance(source, sa.Engine)
        if not connection.in_transaction():
            # SQLAlchemy begins one by itself with the first statement.
            stack.callback(_end_transaction, connection, driver)
        yield driver
        # With this setting, `sqlite3` always has a transaction open.
        is_open = (
            isinstance(driver, Sqlite3) and getattr(driver.connection, "autocommit", 0) is False
        )
        if driver.is_own and may_create and is_open:
            driver.connection.commit()


def _driver(connection: Any) -> Driver:
    vendor, own = connection.dialect.name, connection.connection.dbapi_connection
    if vendor == "sqlite" and isinstance(own, sqlite3.Connection):
        begins = own.isolation_level is not None and getattr(own, "autocommit", 0) is not True
        return Sqlite3(own, caller_commits=begins and connection.in_transaction())
    return AlchemyPostgreSQL(connection) if vendor == "postgresql" else Alchemy(connection)


def _end_transaction(connection: sa.Connection, driver: Driver) -> None:
    with suppress(*driver.errors):
        connection.rollback()


def _parsed(address: Any) -> sa.URL:
    if isinstance(address, sa.URL):
        return address
    try:
        url = sa.make_url(address)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is None or not address.isprintable() or _STRAY_PASSWORD.search(address):
        raise OptionError(NOT_VALID.format("dialect+driver"))
    return url


def _engine(url: sa.URL, failure: type[RelbcError], *, may_create: bool) -> sa.Engine:
    is_plain = url.drivername in ("mysql", "mariadb")
    if is_plain and not importlib.util.find_spec("MySQLdb"):
        url = url.set(drivername=f"{url.drivername}+pymysql")
    if url.get_backend_name() == "sqlite" and not url.query.get("uri"):
        if url.database in (None, "", ":memory:"):
            raise failure(f"{_shown(url)} would be a new database in memory. Give your Engine.")
        if not (may_create or Path(str(url.database)).exists()):
            raise failure(f"There is no file {printable(url.database)}. Check the path.")
    try:
        if not url.get_dialect().is_async:
            return sa.create_engine(url, poolclass=sa.NullPool)
        problem: RelbcError = failure(f"The driver of {_shown(url)} is for asyncio. Name another.")
    except ImportError as error:
        problem = ResourceError(
            f"The address {_shown(url)} needs the package {error.name}, which cannot be imported. "
            "Install it, or name another driver as dialect+driver://."
        )
    except (sa.exc.SQLAlchemyError, ValueError, TypeError) as error:
        problem = failure(f"Cannot use {_shown(url)}. Check the address. {_message(error, url)}")
    # Raised out here, so that it has no link to an error that may quote the password.
    raise problem


def _url_of_session(session: Any, failure: type[RelbcError]) -> sa.URL:
    try:
        url: sa.URL = session.get_bind().engine.url
    except sa.exc.UnboundExecutionError:
        raise failure("The Session is bound to no single database. Give an Engine.") from None
    return url


def _connected(
    connect: Callable[[], sa.Connection], url: sa.URL, failure: type[RelbcError]
) -> sa.Connection:
    try:
        return connect()
    except Exception as error:
        # A driver raises whatever it likes for a setting that it does not know.
        message = _message(error, url)
    raise failure(f"Cannot connect to {_shown(url)}. Check the address and the server. {message}")


def _shown(url: sa.URL) -> str:
    parts = (url.drivername, url.username, None, url.host, url.port, url.database)
    return printable(sa.URL.create(*parts).render_as_string())


def _message(error: Exception, url: sa.URL) -> str:
    settings = url.normalized_query
    secrets = [text for key in settings if _SECRET_SETTING.search(key) for text in settings[key]]
    secrets += [str(url.password)] if url.password else []
    return driver_message(Exception(hidden(str(getattr(error, "orig", None) or error), secrets)))
