"""Open lists of the parts of an equation, such as the head losses or the payments of a cash flow."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

Term = TypeVar("Term", bound=Callable[..., Any])


@cache
def arguments(function: Callable[..., Any]) -> tuple[str, ...]:
    """The names of a function's required arguments, which are those of the parameters and results that it needs."""
    return tuple(n for n, p in inspect.signature(function).parameters.items() if p.default is p.empty)


def call(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """The function's result for those of `values` that its arguments name."""
    return function(*(values[name] for name in arguments(function)))


class Terms(list[Callable[..., Any]]):
    """A decorator that lists functions. The engine gives each the values that its arguments name."""

    def __call__(self, function: Term) -> Term:
        self.append(function)
        return function
