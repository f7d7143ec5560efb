"""Converting between dataclasses and config values. Each typed field is a config key."""

import dataclasses
import os
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

import pydantic

from shna_bench.registry import require_known
from shna_bench.support.errors import UserError, require

Built = TypeVar("Built")

MISSING = "???"  # OmegaConf's mark for a value that the user must give
_LENIENT = pydantic.ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False, arbitrary_types_allowed=True)


def defaults_of(component: type) -> dict[str, Any]:
    """The keys of a dataclass with their defaults, as plain values."""
    defaults: dict[str, Any] = {}
    for field in _fields(component):
        value = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        defaults[field.name] = MISSING if value is dataclasses.MISSING else plain(value)
    return defaults


def build(component: type[Built], given: Mapping[str, Any], prefix: str = "") -> Built:
    """An instance from config values, each converted to its field's type. Messages put `prefix` before a key."""
    defaults = defaults_of(component)
    try:
        hints = typing.get_type_hints(component)
    except NameError as error:
        raise UserError(f"{component.__name__} has a field whose type is not imported: {error}.") from error
    for key in given:
        require_known("key", f"{prefix}{key}", [prefix + name for name in defaults])
    values = {}
    for key, value in {**defaults, **given}.items():
        name = prefix + key
        require(not (isinstance(value, str) and value == MISSING), f"{name} is needed: add {name}=...")
        if key in given:
            values[key] = _convert(hints[key], value, defaults[key], name)
    return component(**values)


def plain(value: Any) -> Any:
    """A value with its dataclasses as dicts, its tuples as lists and its paths as text."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: plain(getattr(value, field.name)) for field in _fields(type(value))}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested dicts as one, with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def _fields(component: type) -> list[dataclasses.Field]:
    return [field for field in dataclasses.fields(component) if field.init]


def _convert(hint: Any, value: Any, default: Any, name: str) -> Any:
    nested = next((option for option in (hint, *typing.get_args(hint)) if dataclasses.is_dataclass(option)), None)
    if isinstance(nested, type) and typing.get_origin(hint) not in (list, dict, tuple, Mapping):
        if isinstance(value, Mapping):
            return build(nested, {**(default if isinstance(default, dict) else {}), **value}, f"{name}.")
        require(isinstance(value, hint), f"{name} is a group of keys: set one as {name}.<key>=...")
        return value
    if isinstance(value, Mapping) and isinstance(default, dict):
        value = {**default, **value}  # as Hydra merges them
    try:
        value = os.fspath(value) if isinstance(value, os.PathLike) else value
        return pydantic.TypeAdapter(list[hint], config=_LENIENT).validate_python([value])[0]
    except pydantic.ValidationError as error:
        reason = error.errors()[0]["msg"].replace("Input should", "it should")
        raise UserError(f"{name}={value!r} is not valid: {reason}.") from error
