"""Choosing the kinds of evidence: the built-in ones, and the plugins that `aligner.evidence` names."""

from collections.abc import Collection, Sequence
from typing import Any

from shna_bench import registry
from shna_bench.alignment.propagation.evidence.base import Evidence
from shna_bench.discovery import discover
from shna_bench.fields import build
from shna_bench.support.errors import require
from shna_bench.support.journal import log

BUILT_IN_KINDS = ("posts", "profiles", "weights", "types", "times", "prior", "text")  # in the order of their features

Choice = str | dict[str, dict[str, Any]] | Evidence  # a name, {name: its fields}, or an instance


def built_in_kinds(without: Collection[str], **fields: dict[str, Any]) -> dict[str, Evidence]:
    names = [name for name in BUILT_IN_KINDS if name not in without]
    return {name: registry.lookup("evidence", name)(**fields.get(name, {})) for name in names}


def plugin_kinds(choices: Sequence[Choice]) -> dict[str, Evidence]:
    kinds: dict[str, Evidence] = {}
    for choice in choices:
        for name, kind in _built(choice):
            require(name not in BUILT_IN_KINDS, f"aligner.evidence names '{name}', which is built in. Leave it out.")
            require(name not in kinds, f"aligner.evidence names '{name}' twice.")
            kinds[name] = kind
    return kinds


def _built(choice: Choice) -> list[tuple[str, Evidence]]:
    if isinstance(choice, Evidence):
        return [(registry.name_of("evidence", type(choice)), choice)]
    named = {choice: {}} if isinstance(choice, str) else choice
    if named.keys() - registry.names("evidence"):  # Python calls and a launcher's workers start without the plugins
        for problem in discover():
            log.warning(problem)
    return [(name, build(registry.lookup("evidence", name), fields, f"{name}.")) for name, fields in named.items()]
