"""Whether a method suits the data: whether it needs anchors, and what data it would ignore."""

from shna_bench.data.network import Dataset, MultiDataset, Problem
from shna_bench.runner.duplicates.records import preference
from shna_bench.runner.settings import Settings
from shna_bench.support.errors import require
from shna_bench.support.journal import Journal

_NAMES = {"weights": "edge weights", "types": "edge types", "times": "edge times", "prior": "prior"}


def require_anchors(settings: Settings, known: int) -> None:
    needy = "aligner" if settings.aligner.needs_anchors else "partitioner" if settings.partitioner else None
    require(
        known or not needy,
        f"{needy}={settings.names.get(str(needy))} needs known anchors, and there are none. "
        "Give some, or use method=best, which can start without.",
    )


def require_duplicates_found(settings: Settings, dataset: Dataset | MultiDataset) -> None:
    if settings.duplicates_in(dataset):
        require(
            settings.aligner.capabilities.finds_duplicates,
            f"The data has one network, and aligner={settings.names['aligner']} matches two. Use method=best to find "
            "its duplicates, or add a right network.",
        )
        preference(dataset.networks, settings.options.prefer)  # so that a wrong name is refused before the work


def note_unused(settings: Settings, problem: Problem, journal: Journal) -> None:
    if unused := [_NAMES[kind] for kind in _NAMES if kind not in settings.aligner.uses and _has(problem, kind)]:
        journal.note(
            f"aligner={settings.names['aligner']} leaves out the data's {' and '.join(unused)}. "
            "method=best uses all such evidence."
        )
    diagrams = settings.diagrams.with_additions(between=True).values()
    reads_text = "text" in settings.aligner.uses or any(
        r.name == "contain" for each in diagrams for r in each.relations
    )
    if not reads_text and all(side.posts and side.posts.text for side in (problem.left, problem.right)):
        journal.note(
            f"aligner={settings.names['aligner']} leaves out the text of posts. method=best uses it, and so do the "
            "meta diagrams of diagrams=words."
        )
    left, right = problem.left.attributes, problem.right.attributes
    if left and right and not left.keys() & right.keys() and settings.aligner.capabilities.column_keys is None:
        journal.note(
            f"The two sides' attributes have different names, so aligner={settings.names['aligner']} may leave them "
            "out. method=best pairs and compares them."
        )


def _has(problem: Problem, kind: str) -> bool:
    if kind == "prior":
        return problem.prior is not None
    return any(getattr(side.ties, kind.removesuffix("s"), None) is not None for side in (problem.left, problem.right))
