"""Defaults, `method` presets and the keys of each choice, read from conf/ without Hydra."""

import functools
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import yaml

from shna_bench.fields import flatten
from shna_bench.registry import NO_PARTITIONER
from shna_bench.shipped import CONF

NAME = "_name_"  # in a component's config, the key that says which component it is
SHNA_WEIGHTS = ("theta", "alpha", "beta")  # top-level keys that set fields of partitioner=shna
PART_KEYS = ("k", "top_s", "overlap", "max_part_users")  # and those that any partitioner takes


class Preset(ABC):
    """An object that stands for a `method`."""

    @abstractmethod
    def _preset(self) -> dict[str, Any]:
        """The keys that it sets, as in `presets`."""


@functools.cache
def defaults() -> dict[str, Any]:
    """Every top-level key with its default; a component's is its name."""
    return _read(CONF / "config.yaml")


@functools.cache
def presets() -> dict[str, dict[str, Any]]:
    """The keys that each `method` sets. A component's fields are dotted keys."""
    return {path.stem: _read(path) for path in sorted((CONF / "method").glob("*.yaml"))}


def preset_of(method: str) -> dict[str, Any]:
    """The keys of a preset, or of an aligner that has no preset of its name, which then runs alone."""
    return presets().get(method, {"partitioner": NO_PARTITIONER, "aligner": method})


def shipped_keys(group: str, name: str) -> dict[str, Any] | None:
    """The content of conf/<group>/<name>.yaml. A plugin has no such file."""
    path = next((path for path in (CONF / group).glob("*.yaml") if path.stem == name), None)
    return yaml.safe_load(path.read_text(encoding="utf-8")) if path else None


def _read(path: Path) -> dict[str, Any]:
    content = yaml.safe_load(path.read_text(encoding="utf-8"))
    choices, content = content.pop("defaults"), flatten({k: v for k, v in content.items() if k != "hydra"})
    for choice in choices:
        if isinstance(choice, dict):
            content |= {group.removeprefix("override /"): name for group, name in choice.items()}
    return {key: value for key, value in content.items() if "hydra" not in key}
