"""Checks a table against its model, and words every mistake for the person who wrote it."""

import copy
from collections.abc import Iterator, Sequence
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from controller.config.errors import Mistake, suggest

Model = TypeVar("Model", bound=BaseModel)
Place = Sequence[int | str]


def validate(
    model: type[Model], table: dict[str, Any], stand_ins: dict[str, Any] | None = None
) -> tuple[Model | None, list[Mistake]]:
    """The mistakes, and if it can be built, the model with `stand_ins` for the mistaken keys.

    That partial model lets the rules between keys report their findings in the same pass.
    """
    try:
        return model.model_validate(table), []
    except ValidationError as error:
        errors = error.errors()
    mistakes = [Mistake(_key(error["loc"]), _reason(model, error)) for error in errors]
    remainder = copy.deepcopy(table)
    for failure in errors:
        _discard(remainder, failure["loc"])
    try:
        return model.model_validate(_merged(stand_ins or {}, remainder)), mistakes
    except ValidationError:
        return None, mistakes


def _merged(under: Any, over: Any) -> Any:
    if not (isinstance(under, dict) and isinstance(over, dict)):
        return over
    return under | {key: _merged(under.get(key), value) for key, value in over.items()}


def _discard(table: Any, place: Place) -> None:
    place = [part for part in place if part != "[key]"]
    for part in place[:-1]:
        try:
            table = table[part]
        except (LookupError, TypeError):
            return
    if place and isinstance(table, dict):
        table.pop(place[-1], None)


def _key(place: Place) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    return "".join(parts).removeprefix(".").removesuffix(".[key]") or "file"


def _reason(model: type[BaseModel], error: ErrorDetails) -> str:
    place, given = error["loc"], error["input"]
    match error["type"]:
        case "extra_forbidden":
            return f"unknown key; {suggest(str(place[-1]), _choices(model, place[:-1]))}"
        case "literal_error":
            return f"{given!r} is unknown; {suggest(str(given), _choices(model, place))}"
        case "missing":
            return "missing; add this key"
        case "model_type" | "dict_type":
            return f"should be a table, as in [{_key(place)}]"
        case "value_error":
            return error["msg"].removeprefix("Value error, ")
    return f"{error['msg'].removeprefix('Input ')}, not {given!r:.60}"


def _choices(model: type[BaseModel], place: Place) -> list[str]:
    """The keys of the table, or the words of the choice, found at `place`."""
    kinds: list[Any] = [model]
    for part in place:
        kinds = [inner for kind in kinds for inner in _alternatives(_member(kind, part))]
    names: list[str] = []
    for kind in kinds:
        if get_origin(kind) is Literal:
            names += map(str, get_args(kind))
        names += getattr(kind, "model_fields", ())
    return names


def _member(kind: Any, part: int | str) -> Any:
    if fields := getattr(kind, "model_fields", None):
        return fields[part].annotation if part in fields else None
    arguments = get_args(kind) or (None,)
    return arguments[-1] if get_origin(kind) is dict else arguments[0]


def _alternatives(kind: Any) -> Iterator[Any]:
    if get_origin(kind) in (Union, UnionType):
        for member in get_args(kind):
            yield from _alternatives(member)
    elif get_origin(kind) is Annotated:
        yield from _alternatives(get_args(kind)[0])
    else:
        yield kind
