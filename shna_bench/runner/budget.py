"""Refusing work that cannot fit in memory. The estimate is rough: it only catches work that is far too large."""

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from shna_bench.data.base import DataSource
from shna_bench.data.network import Dataset, MultiDataset, Problem
from shna_bench.data.sources.synthetic import PAPER_FOLLOWS, PAPER_USERS, Synthetic
from shna_bench.partition.base import Part
from shna_bench.runner.settings import Settings
from shna_bench.support.errors import UserError

GIB = 2**30
# Bytes at a run's peak, fitted to benchmarks/scale.py and million_profiles.py. What is spilled does not count.
BASE = GIB // 2
PER_USER = 400
PER_NEIGHBOUR = 60  # for each user, times `diagrams.neighbours`
PER_FOLLOW = 12
PER_POST = 30
PER_TEXT = 300  # a user's value of a text attribute
PER_EXACT_PAIR = 40
_PARTITION_FIRST = "aligner={} holds every pair of users. Cut the networks first, as with partitioner=shna"


@dataclass(frozen=True)
class Size:
    users: tuple[int, int]
    follows: float  # of both sides
    posts: float
    texts: int = 0


def size_of(data: Dataset | MultiDataset | Problem) -> Size:
    """Of several networks, the two largest count."""
    sides = sorted(data.networks.values(), key=len)[-2:] if isinstance(data, MultiDataset) else [data.left, data.right]
    return Size(
        (len(sides[0]), len(sides[-1])),
        sum(side.follows.nnz for side in sides),
        sum(len(side.posts or ()) for side in sides),
        sum(len(column) for side in sides for column in side.attributes.values() if column.dtype == object),
    )


def size_ahead(source: DataSource) -> Size | None:
    """The size of data that is yet to be generated; None for data that must be read to tell."""
    if not isinstance(source, Synthetic):
        return None
    left, right = (source.users or users for users in PAPER_USERS)
    follows = PAPER_FOLLOWS[0] * left / PAPER_USERS[0] + PAPER_FOLLOWS[1] * right / PAPER_USERS[1]
    return Size((left, right), follows, source.left_posts * left + source.right_posts * right)


def _bytes_by_remedy(size: Size, settings: Settings) -> dict[str, float]:
    users, diagrams = sum(size.users), settings.diagrams
    is_generated = isinstance(settings.dataset, Synthetic)
    fewer_posts = "Lower dataset.left_posts and dataset.right_posts" if is_generated else "Use fewer posts"
    needs_proximities = settings.partitioner is not None or not settings.aligner.capabilities.proposes_candidates
    neighbours = diagrams.neighbours if needs_proximities else 0
    by_remedy = {
        _fewer_users(settings): users * PER_USER + size.follows * PER_FOLLOW,
        fewer_posts: size.posts * PER_POST,
        "Use fewer attributes": size.texts * PER_TEXT,
        "Lower diagrams.neighbours": users * min(neighbours, max(size.users)) * PER_NEIGHBOUR,
        "Set diagrams.exact=false": diagrams.exact * max(size.users) ** 2 * PER_EXACT_PAIR,
    }
    if settings.partitioner is None:
        by_remedy[_PARTITION_FIRST.format(settings.names["aligner"])] = _dense_bytes(settings, *size.users)
    return by_remedy


def _fewer_users(settings: Settings) -> str:
    return "Lower dataset.users" if isinstance(settings.dataset, Synthetic) else "Use fewer users"


def runs_that_fit(size: Size, settings: Settings) -> int:
    return max(int(limit_of(settings) // (BASE + sum(_bytes_by_remedy(size, settings).values()))), 1)


def require_fit(size: Size, settings: Settings, runs_at_once: int = 1) -> None:
    """Refuse a run that would exceed the memory limit, and name the change that would save most."""
    by_remedy = _bytes_by_remedy(size, settings)
    need, limit = BASE + sum(by_remedy.values()), limit_of(settings)
    if need * runs_at_once <= limit:
        return
    work, remedy = f"{size.users[0]:,} and {size.users[1]:,} users", max(by_remedy, key=by_remedy.__getitem__)
    if need <= limit:
        work, remedy = f"{runs_at_once} runs at once on {work}", "Lower hydra.launcher.n_jobs"
        need *= runs_at_once
    elif need - by_remedy[remedy] > limit:  # that alone cannot be enough
        remedy = _fewer_users(settings)
    raise _too_large(work, need, limit, remedy)


def require_parts_fit(parts: Sequence[Part], settings: Settings) -> None:
    """Refuse a partition whose largest parts a dense aligner cannot hold, one in each worker."""
    largest = sorted(((len(part.left), len(part.right)) for part in parts), key=math.prod, reverse=True)
    need = sum(_dense_bytes(settings, *shape) for shape in largest[: settings.workers.n_jobs])
    if need and BASE + need > (limit := limit_of(settings)):
        work = f"Under aligner={settings.names['aligner']}, parts of {largest[0][0]:,} and {largest[0][1]:,} users"
        raise _too_large(work, BASE + need, limit, "Lower max_part_users or n_jobs")


def _dense_bytes(settings: Settings, left: int, right: int) -> int:
    return getattr(settings.aligner, "bytes_per_pair", 0) * left * right


def limit_of(settings: Settings) -> float:
    allowed = settings.options.max_memory_gib
    return allowed * GIB if allowed else memory_limit()


def _too_large(work: str, need: float, limit: float, remedy: str) -> UserError:
    return UserError(
        f"{work} need about {need / GIB:,.1f} GiB of memory, and the limit is {limit / GIB:,.1f} GiB. "
        f"{remedy}, or raise max_memory_gib to try anyway."
    )


def memory_limit(cgroups: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> int:
    """The bytes that this process may use: the least of the machine's memory and the limits set on it."""
    limits = [psutil.virtual_memory().total]
    if sys.platform == "linux":
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    groups = ["/"]
    with suppress(OSError):
        groups += [line.split(":", 2)[2] for line in membership.read_text().splitlines()]
    # A limit on any ancestor binds too. Versions 2 and 1 of cgroups keep it in different files.
    for group in {path.relative_to("/") for own in groups for path in (Path(own), *Path(own).parents)}:
        for file in (cgroups / group / "memory.max", cgroups / "memory" / group / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # absent, or "max"
                limits.append(int(file.read_text()))
    return min(limit for limit in limits if limit > 0)
