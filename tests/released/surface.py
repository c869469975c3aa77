"""Describes the public interface of the relbc that is imported. As a program, prints it as JSON."""

import dataclasses
import inspect
import json

import duckdb

import relbc
from relbc.cli.commands import relbc as command_line

_SPECIAL = ("__enter__", "__exit__", "__len__", "_repr_html_")


def parameters(function):
    return [
        {"name": each.name, "kind": each.kind.name, "default": repr(each.default)}
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]


def members(kind):
    names = [name for name in vars(kind) if name in _SPECIAL or not name.startswith("_")]
    if dataclasses.is_dataclass(kind):
        names += [field.name for field in dataclasses.fields(kind)]
    found = {name: getattr(kind, name, None) for name in names}
    return {name: parameters(x) if inspect.isfunction(x) else [] for name, x in found.items()}


def python_names():
    scores = relbc.Graph([(1, 2), (2, 3)]).betweenness()
    names = {name: [] for name in relbc.__all__}
    names["Graph"], names["register"] = parameters(relbc.Graph), parameters(relbc.register)
    classes = {name: getattr(relbc, name) for name in ("Graph", "Scores", "Peeling", "Estimate")}
    for owner, kind in {**classes, "Scores.run": type(scores.run)}.items():
        names.update({f"{owner}.{name}": found for name, found in members(kind).items()})
    for record in ("options", "counts", "seconds"):
        names.update({f"Scores.run.{record}[{key}]": [] for key in getattr(scores.run, record)})
    return names


def error_bases():
    kinds = [getattr(relbc, name) for name in relbc.__all__ if name.endswith(("Error", "Warning"))]
    return {kind.__name__: [base.__name__ for base in kind.__mro__[1:]] for kind in kinds}


def flags():
    """By command and spelling: whether it takes a value, may be repeated, and its choices."""
    return {
        f"{name} {spelling}": {
            "takes_value": not getattr(flag, "is_flag", False),
            "repeats": flag.multiple,
            "required": flag.required,
            "choices": list(getattr(flag.type, "choices", [])),
        }
        for name, command in {"relbc": command_line, **command_line.commands}.items()
        for flag in command.params
        for spelling in [*flag.opts, *flag.secondary_opts]
    }


def sql_functions():
    with duckdb.connect() as connection:
        relbc.register(connection)
        listed = (
            "select function_name, parameters from duckdb_functions() "
            "where function_name in ('betweenness', 'edge_betweenness')"
        )
        return dict(connection.sql(listed).fetchall())


if __name__ == "__main__":
    parts = (python_names, error_bases, flags, sql_functions)
    print(json.dumps({part.__name__: part() for part in parts}, sort_keys=True))
