"""The Python calls. They need no Hydra and no MLflow, and write nothing unless asked."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import pandas as pd

from shna_bench import registry
from shna_bench.data.assembling.settings import SIDES, FileSettings
from shna_bench.data.memory import InMemory, Sides, are_networks
from shna_bench.data.summary import headline, warnings_first
from shna_bench.discovery import discover
from shna_bench.fields import build
from shna_bench.results.folder import claimed, require_room_for_persons
from shna_bench.results.notebook import notebook_html
from shna_bench.results.previous import check_previous, read_previous
from shna_bench.results.run_files import write_run
from shna_bench.results.summary_text import outcome
from shna_bench.runner.holdout import held_out
from shna_bench.runner.presets import NAME, Preset, defaults, preset_of, presets, shipped_keys
from shna_bench.runner.run import Run, check, execute, prepare
from shna_bench.runner.settings import GROUPS, Settings, settings_from
from shna_bench.runner.unused_keys import no_effect
from shna_bench.support.errors import UserError, require
from shna_bench.support.journal import Journal, log

COMMAND_KEYS = ("objective", "resume", "track_ids", "track_model")
GivenIds = dict[str, Sequence[Iterable[object]]]  # for each network, as in `Sides`


@dataclass(frozen=True, eq=False)
class Result:
    """What `align` and `evaluate` return. Its tables name users by your own ids, as text.

    For several networks, they have a column for each network in place of `left` and `right`, and two ids in a row.
    A notebook shows its summary, its notes and its first matches.

    Attributes:
        links: The new one-to-one matches, best first: `left`, `right`, `score` and any columns of evidence. Known
            anchors are left out. From `evaluate` it holds each fold's matches in turn, and has a column `fold`.
        candidates: The 10 best candidates of each user who has no anchor: `left`, `right`, `score`. None from
            `evaluate`.
        metrics: The numbers of `metrics.json`, by name.
        notes: What the run mended, dropped or fell back on.
        questions: The pairs that are most useful for a person to judge, in that order: `left`, `right`, `score`. None
            from `evaluate`.
        doubted_anchors: The known anchors that look wrong. `score` is the probability that each is right. None from
            `evaluate`.
        persons: Every account, matched or not: `person`, `network`, `user`, `score`, and the `basis`, which is
            "anchor", "answer", "inferred" or "alone". None from `evaluate`.
        persons_wide: The same with a row a person, and each network's id and attributes. None from `evaluate`.
        changes: With the key `previous`, the matches that were added, withdrawn or moved since that run. Else None.
        duplicates: With the key of that name, or for one network: the new pairs of one person within a `network`, as
            `left`, `right`, `score` and any evidence. Else None, and so from `evaluate`.
        merged: Likewise, one record for each person.

    Example:
        >>> import shna_bench
        >>> result = shna_bench.align(dataset={"users": 60}, method="iterclip_md")
        >>> list(result.candidates.columns)
        ['left', 'right', 'score']
        >>> len(result.links) == result.metrics["links"]
        True
    """

    links: pd.DataFrame
    candidates: pd.DataFrame | None
    metrics: dict[str, float]
    notes: list[str]
    questions: pd.DataFrame | None = None
    doubted_anchors: pd.DataFrame | None = None
    persons: pd.DataFrame | None = None
    persons_wide: pd.DataFrame | None = None
    changes: pd.DataFrame | None = None
    _summary: Sequence[str] = field(default=(), repr=False)
    duplicates: pd.DataFrame | None = None
    merged: pd.DataFrame | None = None

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        return notebook_html(self._summary, self.notes, self.metrics, self.links)


def align(
    left: Any = None, right: Any = None, anchors: Any = None, *, prior: Any = None, answers: Any = None, **keys: Any
) -> Result:
    """Find new matches between two networks, or the duplicates of one, using every anchor.

    Args:
        left: A NetworkX graph, a square matrix, a data frame of edges, or a dict with any of the data frames
            "follows", "posts" and "users". Leave both networks out if the key `dataset` names the data. For several
            networks, give a dict of them by name, and no `right`.
        right: The other network, in any of those forms. Without one, both ids of an anchor or an answer are of `left`.
        anchors: The known matches, if any: (left id, right id) pairs, a dict or a data frame. For several networks, a
            data frame with a column for each network and a row for each person.
        prior: A similarity from elsewhere: a left x right matrix, or a data frame of `left`, `right` and `score`.
        answers: A person's verdicts on pairs, such as those of `Result.questions`: a data frame of `left`, `right` and
            `same`, such triples, or the path of a file.
        **keys: The command's keys; `method` is "best" unless given. A component's fields go in a dict, as in
            `aligner={"max_rounds": 5}`, or under dotted keys. So do the columns of data frames, as in
            `dataset={"left": {"user_column": "customer_id"}}`. Files are written only with `output_dir` or `cache_dir`.
            `previous` names the `output_dir` of an earlier run to go on from.

    Returns:
        The persons, the matches, each user's candidates, and questions for review.

    Raises:
        UserError: If the data or a key is at fault. The message says how to mend it.

    Example:
        Match a graph with a renamed copy of itself, of which half the users are known.

        >>> import networkx as nx
        >>> import shna_bench
        >>> left = nx.gnm_random_graph(60, 300, seed=0)
        >>> right = nx.relabel_nodes(left, lambda user: f"r{user}")
        >>> anchors = [(user, f"r{user}") for user in range(30)]
        >>> matches = shna_bench.align(left, right, anchors).links
        >>> matches.set_index("left").right["42"]
        'r42'
    """
    return result_of(run_call("align", (left, right, anchors), None, prior, answers, keys)[0])


def evaluate(
    left: Any = None,
    right: Any = None,
    anchors: Any = None,
    *,
    test: Any = None,
    prior: Any = None,
    answers: Any = None,
    **keys: Any,
) -> Result:
    """Score a method: hide some anchors, align with the others, and compare the matches with the hidden ones.

    Args:
        left: A network, as for `align`. Without networks, the key `dataset` names the data, by default "synthetic".
        right: The other network.
        anchors: The true matches. The key `protocol` says which are hidden; by default each half is, in turn.
        test: The matches to hide, in the same form as `anchors`. It implies `protocol="split"`.
        prior: As for `align`.
        answers: As for `align`. Those about a user with an anchor are left out, as they could reveal a hidden one.
        **keys: As for `align`, but `method` is "shna" unless given. So an `aligner` alone runs behind SHNA's
            partition. `method` may be a `Linker`, whose parameters then apply; its `seed` also cuts the folds.

    Returns:
        The metrics, as means over the folds, and each fold's matches.

    Raises:
        UserError: If the data or a key is at fault. The message says how to mend it.

    Example:
        >>> import networkx as nx
        >>> import shna_bench
        >>> graph = nx.gnm_random_graph(60, 300, seed=0)
        >>> anchors = [(user, user) for user in graph]
        >>> result = shna_bench.evaluate(graph, graph, anchors, method="iterclip_md")
        >>> result.metrics["hits_at_1"] > 0.9
        True
    """
    keys = keys if test is None else {"protocol": "split", **keys}
    return result_of(run_call("evaluate", (left, right, anchors), test, prior, answers, keys)[0])


def run_call(
    task: str, data: tuple[Any, Any, Any], test: Any, prior: Any, answers: Any, keys: dict[str, Any]
) -> tuple[Run, GivenIds, Callable[[], Any]]:
    """The run behind every Python call, the ids of networks that were objects, and a function that gives its model."""
    (left, right, anchors), given_ids, journal, reading = data, GivenIds(), Journal(), None
    require(keys.setdefault("task", task) == task, f"shna_bench.{task} runs task={task}: leave out `task`.")
    require(keys.get("tracking_uri") is None, "Only the command logs to MLflow: leave out `tracking_uri`.")
    if isinstance(keys.get("aligner"), Preset):
        require(keys.get("method", "best") == "best", "A Linker is a whole method: leave out `method`.")
        keys["method"] = keys.pop("aligner")
    if task == "align":
        require(left is not None or "dataset" in keys, "Give left and right, or name a dataset.")
        require(not keys.get("holdout"), "holdout scores a run: use shna_bench.evaluate.")
        keys.setdefault("method", "best")
    if any(value is not None for value in (*data, test, prior)):
        require(left is not None, "Give left, or both left and right.")
        is_several = right is None
        left = {"left": left} if is_several and not are_networks(left) else left
        require(not is_several or prior is None, "`prior` is for a left and a right network only. Leave it out.")
        reading = _reading({key: keys.pop(key) for key in list(keys) if key.split(".")[0] == "dataset"})
        reading = replace(
            reading, duplicates=build(FileSettings, {"duplicates": keys.get("duplicates", False)}).duplicates
        )
        sides = Sides.read(left if is_several else {"left": left, "right": right}, reading, are_named=is_several)
        dataset = (
            sides.multi_dataset(anchors, test, answers) if is_several else sides.dataset(anchors, test, prior, answers)
        )
        keys["dataset"], given_ids, answers = InMemory(dataset), dict(sides.given_ids), None
        del sides, dataset
    settings = settings_from(config_from(keys))
    _note_surprises(keys, settings, journal)
    check(settings)
    options = settings.options
    require(options.output_dir or not options.save_model, "save_model needs an output_dir. Or use Linker.save.")
    check_previous(options.previous, options.output_dir, options.cache_dir)
    with ExitStack() as stack:
        folder = options.output_dir and stack.enter_context(claimed(options.output_dir, options.overwrite, task))
        if folder and task == "align":
            require_room_for_persons(folder)
        loaded = prepare(settings, journal, answers, read_previous(options.previous))
        run = execute(settings, held_out(loaded, options), journal)

        @cache
        def model() -> Any:
            from shna_bench.serving.fitting import fitted_model  # slow to import

            return fitted_model(run, settings, reading or settings.dataset, journal)

        if options.save_model:
            model()
            run = replace(run, record=replace(run.record, notes=warnings_first(journal.notes)))
        if folder:
            write_run(run, folder, model() if options.save_model else None)
    return run, given_ids, model


def _note_surprises(keys: Mapping[str, Any], settings: Settings, journal: Journal) -> None:
    if not keys.keys() & {"method", "partitioner"} and settings.names["aligner"] != defaults()["aligner"]:
        journal.note(
            f"aligner={settings.names['aligner']} runs behind SHNA's partition, as evaluate's method is shna unless "
            'given. To run it alone, as align does, add partitioner="none".'
        )
    if unused := [key for key in COMMAND_KEYS if keys.get(key, defaults()[key]) != defaults()[key]]:
        journal.note(no_effect(unused, "in Python, which has no sweeps and no MLflow"))


def result_of(run: Run) -> Result:
    links, record = [pd.DataFrame(fold.links) for fold in run.folds], run.record
    summary = [record.name, *([headline(record.data)] if record.data else []), *outcome(record)]
    if run.persons:
        (fold,) = run.folds
        candidates, questions, doubted = (
            pd.DataFrame(table, columns=list(fold.candidates or ()))
            for table in (fold.candidates, fold.questions, fold.doubted)
        )
        persons = pd.DataFrame(run.persons.table()), pd.DataFrame(run.persons.wide_table())
        duplicates, merged = (None if own is None else pd.DataFrame(own) for own in (fold.duplicates, run.merged))
        review = questions, doubted, *persons, run.changes, summary
        return Result(links[0], candidates, record.metrics, record.notes, *review, duplicates, merged)
    by_fold = pd.concat([table.assign(fold=number) for number, table in enumerate(links)], ignore_index=True)
    return Result(by_fold, None, record.metrics, record.notes, _summary=summary)


def _reading(keys: Mapping[str, Any]) -> FileSettings:
    """How to read the caller's tables, from the keys of `dataset`, which may be nested, dotted or both."""
    own: dict[str, Any] = {"network": {}}
    for key, value in pd.json_normalize(dict(keys)).astype(object).to_dict("index").get(0, {}).items():
        side = r"(?:(left|right)|network\.(.+))\.(\w+_column|undirected)"
        parts = re.fullmatch(rf"dataset\.(?:{side}|(day_first|time_format|decimal|person_column))", key)
        if not parts:
            raise UserError(
                f"Give either two networks or `{key}`, not both. Beside networks, `dataset` takes only the keys that "
                "say how to read them, such as dataset.left.user_column."
            )
        if name := parts[1] or parts[2]:
            (own if name in SIDES else own["network"]).setdefault(name, {})[parts[3]] = value
        else:
            own[parts[4]] = value
    return build(FileSettings, own, "dataset.")


def config_from(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The config that Hydra would compose: the defaults, then the preset, then the keys given."""
    preset = _preset_of(keys.get("method", defaults()["method"]))
    fields = [(key, value) for key, value in preset.items() if "." in key]
    config = {**defaults(), "cache_dir": None, **{key: value for key, value in preset.items() if "." not in key}}
    config |= {group: {NAME: config[group]} for group in GROUPS}
    for key, value in [*fields, *sorted(keys.items(), key=lambda item: item[0].count("."))]:
        if key == "partitioner" and value is None:
            value = registry.NO_PARTITIONER
        *path, last = (key, NAME) if key in GROUPS and isinstance(value, str) else key.split(".")
        node = config
        for step in path:
            require(isinstance(node.get(step, {}), Mapping), f"{key} cannot be set: {step} is given as a whole.")
            node[step] = dict(node.get(step, {}))  # a copy, since the caller may own it
            node = node[step]
        node[last] = _merged(node[last], value, {}) if key in GROUPS and isinstance(value, Mapping) else value
    del config["method"]
    for group in GROUPS:
        if isinstance(config[group], Mapping):
            config[group] = _merged(shipped_keys(group, config[group][NAME]) or {}, config[group], config)
    # Plugin files are code, so a library call runs them only when it needs a name that it does not know.
    chosen = {kind: config[kind][NAME] for kind in registry.KINDS if isinstance(config[kind], Mapping)}
    if any(name not in registry.names(kind) for kind, name in chosen.items()):
        _discover()
    return config


def _preset_of(method: Any) -> dict[str, Any]:
    if isinstance(method, Preset):
        return method._preset()
    require(isinstance(method, str), f"method takes a name or a Linker. Give {method!r} as aligner= or partitioner=.")
    if method not in presets() and method not in registry.names("aligner"):
        _discover()
    registry.require_known("method", method, dict.fromkeys([*presets(), *registry.names("aligner")]))
    return preset_of(method)


def _discover() -> None:
    for problem in discover():
        log.warning(problem)


def _merged(shipped: Mapping[str, Any], given: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    """A choice's file under the keys given. In the file, `${key}` stands for a top-level key."""
    references = {f"${{{key}}}": value for key, value in top.items()}
    merged = {key: references.get(value, value) if isinstance(value, str) else value for key, value in shipped.items()}
    for key, value in given.items():
        is_group = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value, top) if is_group else value
    return merged
