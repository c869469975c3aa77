"""Tells a database's address from a file's name, and keeps its password out of every text."""

import glob
import os
import re
from urllib.parse import quote, quote_plus, unquote

from relbc.common.text import printable
from relbc.errors import OptionError

# One slash is what pathlib leaves of two.
_POSTGRESQL = re.compile(r"\s*postgres(ql)?:/", re.IGNORECASE)
_SCHEME = re.compile(r"\s*([A-Za-z][\w+.:-]+://)")
_CREDENTIALS = re.compile(r"(password|pwd|token)\s*=|^[^/\\]{2,}:.*@", re.IGNORECASE)
_DIALECTS = ("mariadb", "mssql", "mysql", "oracle", "postgresql", "sqlite")
_HOST = r"(?:\[[\w:.%]+\]|[\w.%-]*)(?::\d*)?"
# Stricter than libpq, which takes the rest of a password after @ or / for a host, and quotes it.
_ADDRESS = re.compile(
    r"(?P<scheme>postgres(?:ql)?://)(?:(?P<user>[^:@/?]*)(?::(?P<password>[^@/?]*))?@)?"
    rf"(?P<place>{_HOST}(?:,{_HOST})*(?:/[^@?=]*)?)(?:\?(?P<settings>[^@]*))?"
)
# Takes the scheme.
NOT_VALID = (
    "The address is not valid, and is not shown as it may hold a password. Its form is "
    "{}://user:password@host:port/database?setting=value. Within a part, write "
    "@ / ? & = % and a space as %40 %2F %3F %26 %3D %25 and %20."
)
# How libpq's complaints about an address go on to quote a piece of it.
_QUOTES_ADDRESS = re.compile(r"\bURI\b|percent-encoded")


class Address:
    """A postgresql:// address. Only `secret_text` has its password."""

    def __init__(self, text: str) -> None:
        parts = _ADDRESS.fullmatch(text)
        if parts is None or not text.isprintable():
            raise OptionError(NOT_VALID.format("postgresql"))
        self.secret_text = text
        user = f"{parts['user']}@" if parts["user"] else ""
        self._shown = printable(f"{parts['scheme']}{user}{parts['place']}")
        secrets = re.findall(r"(?:password|secret)=([^&]+)", parts["settings"] or "")
        secrets += [parts["password"]] if parts["password"] else []
        self._secrets = secrets

    def __repr__(self) -> str:
        return self._shown

    def without_secrets(self, message: str) -> str:
        """A message of the driver's, fit to be shown."""
        if _QUOTES_ADDRESS.search(message):
            return NOT_VALID.format("postgresql")
        return hidden(message, self._secrets)


class AlchemyAddress:
    """An address for SQLAlchemy, as text or as its URL. Only `secret` has its password."""

    def __init__(self, secret: object) -> None:
        self.secret = secret

    def __repr__(self) -> str:
        return "a SQLAlchemy address"


def is_alchemy(data: str | os.PathLike[str]) -> bool:
    """Whether `data` starts with a dialect that SQLAlchemy has, or that is installed for it."""
    scheme = re.match(r"(\w+)(\+\w+)?://", os.fsdecode(data))
    if scheme is None or scheme[1] in _DIALECTS:
        return scheme is not None
    from importlib.metadata import entry_points

    return any(
        it.name.split(".")[0] == scheme[1] for it in entry_points(group="sqlalchemy.dialects")
    )


def is_postgresql(data: object) -> bool:
    """Whether `data` is meant as a PostgreSQL address, be it valid or not."""
    return isinstance(data, str | os.PathLike) and bool(_POSTGRESQL.match(os.fsdecode(data)))


def other_address(path: str | os.PathLike[str]) -> str | None:
    """If `path` is no file's name but an address, what may be said of that kind of address."""
    text = os.fsdecode(path)
    if scheme := _SCHEME.match(text):
        return f"{scheme[1]} addresses"
    if not _CREDENTIALS.search(text) or "\0" in text:
        return None
    is_file = os.path.lexists(text) or glob.glob(text, recursive=True)  # noqa: PTH207
    return None if is_file else "connection strings"


def hidden(message: str, secrets: list[str]) -> str:
    """`message` without any of `secrets`, be they percent-encoded or not."""
    spellings = {spell(text) for text in secrets for spell in (str, quote, quote_plus, unquote)}
    for secret in sorted(filter(None, spellings), key=len, reverse=True):
        message = message.replace(secret, "***")
    return message


def without_password(address: str) -> str:
    """An address of any kind, fit to be shown. Its settings go too, as they may hold secrets."""
    masked = re.sub(r"(://[^:]*:).*@", r"\1***@", address, flags=re.DOTALL)
    return printable(re.split(r"[?;&]", masked)[0])
