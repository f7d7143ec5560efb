"""A run's summary in sentences, for the terminal and the page."""

from collections.abc import Mapping

from shna_bench.data.assembling.settings import with_duplicates
from shna_bench.data.summary import sides_of
from shna_bench.runner.record import RunRecord
from shna_bench.runner.update.changes import CHANGES

PART_METRICS = ("coverage", "search_space", "discrepancy", "discrepancy_printed", "m_score_top20", "parts")
FEW_FOUND = 0.5  # an expected recall below this calls for more evidence
MANY_WRONG = 0.8  # an expected precision below this calls for a higher cut


def has_parts(record: RunRecord) -> bool:
    return any(max(fold.m_scores.shape) > 1 for fold in record.folds)


def shown_metrics(record: RunRecord) -> dict[str, float]:
    """The metrics to list: no deviations, none of two networks among several, and none of a partition not made."""
    hidden = () if has_parts(record) else (*PART_METRICS, "time_partition", "cached_partition")
    return {
        name: value
        for name, value in record.metrics.items()
        if name not in hidden
        and "/" not in name
        and not (name.endswith("_std") and name.removesuffix("_std") in record.metrics)
    }


def outcome(record: RunRecord) -> list[str]:
    """How many matches were found, and how many are likely right. Nothing for an evaluation, which has its scores."""
    if record.params.get("task") != "align":
        return []
    metrics, matches = record.metrics, round(record.metrics["links"])
    if _is_single(record):
        return [f"Found {counted(round(metrics['duplicates']), 'duplicate')}.", *_persons(record)]
    if not matches:
        return ["Found no matches.", *_persons(record)]
    found = f"{counted(matches, 'match')} beyond the known ones" if record.changes else counted(matches, "new match")
    lines = [f"Found {found}."]
    if (precision := metrics.get("expected_precision")) is not None:
        lines.append(f"Likely right: about {round(precision * matches):,} of them ({_share(precision)}).")
        if (recall := metrics.get("expected_recall")) is not None:
            lines[-1] += f" That is an estimated {_share(recall)} of the pairs that were left to find."
        if (shared := metrics.get("expected_shared")) is not None:
            # Without a recall, this is a lower bound: it omits true pairs that look like chance ones.
            about = "About" if recall is not None else "At least about"
            lines.append(f"{about} {round(shared):,} people are on both sides, anchors included.")
    elif record.review.get("are_probabilities"):
        lines.append("How many are likely right was not estimated, so take the scores as rough.")
    else:
        lines.append(
            "How many are likely right is not known: this method's scores rank matches, but are not probabilities."
        )
    if has_parts(record):
        lines.append(
            f"The networks were cut into parts. Matches were sought in {counted(round(metrics['parts']), 'pair')} of "
            f"parts, with {_share(metrics['search_space'])} of all pairs of users."
        )
    return lines + _persons(record)


def _is_single(record: RunRecord) -> bool:
    return len(record.data.get("networks", ())) == 1


def _duplicates(record: RunRecord) -> list[str]:
    asked = with_duplicates(record.params.get("duplicates", False), sides_of(record.data)) if record.duplicates else []  # type: ignore[arg-type]
    shown, others = (
        {n: count for n, count in record.duplicates.items() if (n in asked) == is_asked} for is_asked in (True, False)
    )
    lines = []
    if shown:
        found = (
            "" if _is_single(record) else f"Found {counted(sum(shown.values()), 'duplicate')}: {_by_network(shown)}. "
        )
        lines.append(f"{found}duplicates.csv has the pairs within a network, and merged.csv one record a person.")
    if others:
        lines.append(
            f"The data holds about {counted(sum(others.values()), 'duplicate')}: {_by_network(others)}. A match names "
            "one account of its person, and rests on all of them. duplicates=true merges them in persons.csv."
        )
    return lines


def _by_network(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} in {name}" for name, count in counts.items())


def _persons(record: RunRecord) -> list[str]:
    lines, changes = _duplicates(record), record.changes
    if record.persons:
        everyone, matched = counted(record.persons["persons"], "person"), record.persons["matched"]
        lines.append(f"persons.csv has {everyone}, {matched:,} of them with more than one account.")
    if changes:
        counts = "{added:,} added, {withdrawn:,} withdrawn and {moved:,} moved (changes.csv)".format(**changes)
        counts = counts if any(changes[change] for change in CHANGES) else "nothing changed"
        lines.append(f"Since {record.params['previous']}: {counted(changes['kept'], 'match')} kept, {counts}.")
        if changes.get("came") or changes.get("went"):
            lines[-1] += f" {counted(changes['came'], 'account')} came, and {changes['went']:,} went."
    return lines


def advice(record: RunRecord) -> list[str]:
    """Steps that would improve the result, the most useful first."""
    if record.params.get("task") != "align":
        return []
    if _is_single(record):
        return ["Answer some of the questions in the report (questions.csv), and run again with answers.csv."]
    metrics, review, steps = record.metrics, record.review, []
    if not review.get("are_probabilities") and "expected_precision" not in metrics:
        steps.append("Run method=best, which estimates how many matches are right and shows the reasons for each.")
    if doubted := review.get("doubted"):
        steps.append(f"Check {counted(doubted, 'doubted anchor')} (doubted_anchors.csv): a wrong one misleads the run.")
    if questions := review.get("questions"):
        steps.append(
            f"Answer some of the {counted(questions, 'question')} in the report (questions.csv), most useful first, "
            "and run again with answers.csv."
        )
    if not metrics["links"] or (
        review.get("are_probabilities") and "expected_recall" not in metrics and "pairs" not in record.data
    ):
        steps.append("Add anchors: pairs of accounts that you know to be one person, best of users picked at random.")
    if metrics["links"] and metrics.get("expected_precision", 1) < MANY_WRONG and review.get("are_probabilities"):
        steps.append("Where a wrong match is costly, keep only the matches with high scores.")
    if record.data and (not metrics["links"] or metrics.get("expected_recall", 1) < FEW_FOUND):
        kinds = {
            "attributes": "attributes such as names",
            "posts": "posts with text, times or places",
            "links": "edges",
        }
        sides = sides_of(record.data).values()
        if lacking := [kinds[key] for key in kinds if not all(side[key] for side in sides)]:
            steps.append(
                f"Give {'both sides' if len(sides) == 2 else 'the networks'} more evidence: {', or '.join(lacking)}."
            )
    return steps


def counted(count: int, noun: str) -> str:
    ending = "" if count == 1 else "es" if noun.endswith("ch") else "s"
    return f"{count:,} {noun}{ending}"


def _share(value: float) -> str:
    """A percentage that is never rounded to 0% or 100%, since it is an estimate."""
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else f"{value:.0%}"
