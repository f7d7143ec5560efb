"""The one list of components. Importing it is cheap: a component's module loads when the component is chosen."""

import dataclasses
import difflib
import pkgutil
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from shna_bench.support.errors import UserError, require

Component = TypeVar("Component", bound=type)

# The config key of each kind, and the class that its components extend.
KINDS = {
    "dataset": "shna_bench.data.base:DataSource",
    "diagrams": "shna_bench.diagrams.sets:DiagramSet",
    "partitioner": "shna_bench.partition.base:Partitioner",
    "aligner": "shna_bench.alignment.base:Aligner",
}
# A run takes any number of kinds of evidence, so they have no config group: `aligner.evidence` lists them.
BASE_CLASSES = KINDS | {"evidence": "shna_bench.alignment.propagation.evidence.base:Evidence"}
NO_PARTITIONER = "none"
_REGISTRATION = re.compile(r'\n@register\("(\w+)", "(\w+)"\)\n@dataclass.*\nclass (\w+)')

_components: dict[str, dict[str, type | str]] = {kind: {} for kind in BASE_CLASSES}


def register(kind: str, name: str) -> Callable[[Component], Component]:
    """Decorate a dataclass to make it selectable as `<kind>=<name>`, with its fields as `<kind>.<field>`.

    Args:
        kind: "dataset", "diagrams", "partitioner" or "aligner"; or "evidence", which `aligner.evidence` selects.
        name: Letters, digits and underscores. No other component of the kind may have it.

    Returns:
        The decorator, which leaves the class unchanged.

    Example:
        >>> from dataclasses import dataclass
        >>> from shna_bench.alignment.subnetworks import SubnetworkAligner
        >>> @register("aligner", "by_prior")
        ... @dataclass(frozen=True)
        ... class ByPrior(SubnetworkAligner):
        ...     def score(self, problem, seed):
        ...         return problem.prior
        >>> "by_prior" in names("aligner")
        True
    """

    def decorate(component: Component) -> Component:
        register_lazily(kind, name, component)
        return component

    return decorate


def register_lazily(kind: str, name: str, component: type | str) -> None:
    """As `register`, for a component that may be given as "module:Class" and is then imported on first use."""
    require_known("kind of component", kind, BASE_CLASSES)
    require(re.fullmatch(r"[A-Za-z_][\w-]*", name, re.ASCII), f"{name!r} cannot be a name: use letters, digits and _.")
    # The same class may come again, as when a notebook's cell is rerun.
    holder = NO_PARTITIONER if name == NO_PARTITIONER else _address(_components[kind].get(name, component))
    require(holder == _address(component), f"The {kind} name {name!r} is taken by {holder}. Choose another.")
    _components[kind][name] = component


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """Forget what the block registered if it fails."""
    before = {kind: dict(entries) for kind, entries in _components.items()}
    try:
        yield
    except BaseException:
        _components.update(before)
        raise


def names(kind: str) -> list[str]:
    return [*_components[kind], *([NO_PARTITIONER] if kind == "partitioner" else [])]


def lookup(kind: str, name: str) -> type:
    """The class registered under a name."""
    if name not in _components[kind]:
        raise UserError(unknown(kind, name, names(kind)))
    entry, base = _components[kind][name], BASE_CLASSES[kind]
    try:
        component = pkgutil.resolve_name(entry) if isinstance(entry, str) else entry
    except ImportError as error:
        raise UserError(f"{kind}={name} cannot be loaded: {error}. Install what it needs.") from error
    require(
        issubclass(component, pkgutil.resolve_name(base)) and dataclasses.is_dataclass(component),
        f"{kind}={name}: {_address(component)} must be a dataclass that extends {base.replace(':', '.')}.",
    )
    return component


def name_of(kind: str, component: type) -> str:
    """The name that a class is registered under, else its own."""
    known = (name for name, entry in _components[kind].items() if _address(entry) == _address(component))
    return next(known, component.__name__)


def require_known(what: str, name: object, choices: Iterable[str]) -> None:
    """Refuse a name that is none of `choices`. Unlike `require`, it makes the message only then, as that is slow."""
    if name not in (choices := list(choices)):
        raise UserError(unknown(what, name, choices))


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """The message for a name that is none of `choices`."""
    choices = list(choices)
    close = difflib.get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    return f"Unknown {what} {name!r}.{hint} Choose from: {', '.join(choices) or '(there are none)'}."


def _address(component: type | str) -> str:
    return component if isinstance(component, str) else f"{component.__module__}:{component.__qualname__}"


def _list_built_ins() -> None:
    """Built-ins use `register` as plugins do. Importing them all takes seconds, so their names are read as text."""
    package = Path(__file__).parent
    for path in sorted(package.glob("*/**/*.py")):
        module = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        if not module.startswith("shna_bench.plugins."):  # a wheel's examples, which `discovery` loads
            for kind, name, component in _REGISTRATION.findall(path.read_text(encoding="utf-8")):
                register_lazily(kind, name, f"{module}:{component}")


_list_built_ins()
