"""Python signatures that are made from the declarations."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from netfrac.config.declaration import Declaration
from netfrac.config.stages import Stage

Function = TypeVar("Function", bound=Callable[..., Any])


def spelled_out(
    keys: Mapping[str, Declaration], stage: Stage | None = None
) -> Callable[[Function], Function]:
    """Show a function's `**` arguments by name in `help()`, with the defaults of a stage if any."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        named = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=key.paper.get(stage, key.default) if stage else None,
            )
            for name, key in keys.items()
            if name not in signature.parameters
        ]
        function.__signature__ = signature.replace(parameters=own + named)  # type: ignore[attr-defined]
        return function

    return decorate
