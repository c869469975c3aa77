"""The few loops that numpy cannot express: compiled, or run as plain Python for a tiny graph."""

import inspect
from collections.abc import Callable, Iterator
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    ParamSpec,
    TypeVar,
    cast,
    get_args,
    get_origin,
)

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.routine import Routine

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

FloatRows = Annotated[NDArray[np.float64], "two dimensions"]
IndexRows = Annotated[NDArray[np.uint32], "two dimensions"]


class Loop(Routine, Generic[Arguments, Value]):
    """Decorates a function that calls no other of relbc's. Its annotations give its form."""

    def __init__(self, function: Callable[Arguments, Value]) -> None:
        super().__init__(f"{function.__module__}:{function.__name__}", self._example)
        self._function = function

    if TYPE_CHECKING:

        def __call__(self, *given: Arguments.args, **_: Arguments.kwargs) -> Value: ...  # type: ignore[override]

    def using(self, compiled: bool) -> Callable[Arguments, Value]:
        return cast(Callable[Arguments, Value], self) if compiled else self._function

    def function(self) -> Callable[..., Any]:
        return self._function

    def _example(self) -> Iterator[tuple[Any, ...]]:
        parameters = inspect.signature(self._function).parameters.values()
        yield tuple(_example_of(parameter.annotation) for parameter in parameters)


def _example_of(annotation: Any, dimensions: int = 1) -> Any:
    if annotation in (bool, int, float):
        return annotation()
    if get_origin(annotation) is Annotated:
        return _example_of(get_args(annotation)[0], 2)
    # The scalar type is innermost, however this numpy spells NDArray.
    while get_args(annotation) and get_origin(annotation) is not np.bool_:
        annotation = get_args(annotation)[-1]
    return np.zeros((0,) * dimensions, annotation)
