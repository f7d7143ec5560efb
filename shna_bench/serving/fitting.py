"""The model of a finished run.

A run's scorers see each pair among all its rivals, and under soft matches that took many rounds. One new account has
neither. So further scorers learn from the run's own persons, each account of whom is asked about as if it were new.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from shna_bench.alignment.propagation.aligner import Propagate
from shna_bench.alignment.propagation.evidence.vectors import vector_columns
from shna_bench.alignment.propagation.learning.pseudo_labels import LIKELY, TRAINING_ANCHORS
from shna_bench.alignment.propagation.learning.training import FEWEST_TO_TRAIN
from shna_bench.alignment.propagation.scorer import Examples, Scorer
from shna_bench.alignment.record_linkage.columns import SAMPLED_USERS, columns_of
from shna_bench.data.assembling.settings import FileSettings, Side
from shna_bench.fields import plain
from shna_bench.runner.findings import Learned
from shna_bench.runner.persons import ALONE, INFERRED, Persons
from shna_bench.runner.run import Run
from shna_bench.runner.settings import Settings
from shna_bench.serving.batch import Batch
from shna_bench.serving.model import Direction, Model
from shna_bench.serving.query import measured
from shna_bench.serving.reading import parts_of
from shna_bench.serving.segments import Members, StoredNetwork
from shna_bench.serving.terms import KIND_OF, VIEWS
from shna_bench.serving.vectors import vectors_in
from shna_bench.support.journal import Journal
from shna_bench.support.threads import thread_map, using_threads

THINNED = 3  # one in so many examples comes again with only some of its data, as a query may


def fitted_model(run: Run, settings: Settings, source: object, journal: Journal) -> Model:
    """The `source` of the data may have keys that say how to read a table."""
    (fold,), persons = run.folds, run.persons
    assert persons and run.state
    used = {*fold.learned.kinds}
    vectors = vectors_in(persons.networks) if "profiles" in used else []
    networks = {name: _stored(name, persons, fold.learned) for name in persons.networks}
    model = Model(
        networks=networks,
        directions={name: _directions(name, fold.learned) for name in networks},
        kinds=sorted(used.intersection(KIND_OF.values())) + ["vectors"] * bool(vectors),
        vectors=vectors,
        time_bin=settings.diagrams.time_bin,
        cell=settings.diagrams.cell,
        reading=_without_files(source) if isinstance(source, FileSettings) else FileSettings(),
        min_precision=getattr(settings.aligner, "min_precision", None),
        next_person=persons.next_id,
        answers=pa.Table.from_pandas(run.state.answers, preserve_index=False).replace_schema_metadata(),
        matches=pa.table({name: pa.array(values, from_pandas=True) for name, values in fold.links.items()}),
        params=_params(settings),
    )
    if unused := sorted(used - {*model.kinds, "other_networks"}):
        journal.note(f"Queries and added accounts are linked without this evidence of the fit: {', '.join(unused)}.")
    batches = {name: model.batch_of(name, own) for name, own in persons.networks.items()}
    labels = {
        name: own.members[fold.learned.mains.get(name, np.arange(len(own.members.person)))]
        for name, own in networks.items()
    }
    with using_threads(settings.workers.n_jobs):
        model = model.with_accounts(list(batches.values()))
        every = [(name, own) for name, directions in model.directions.items() for own in directions]
        trained = thread_map(
            lambda each: _trained(model, each[1], batches[each[0]], labels, settings.options.seed), every
        )
    by_name = {name: [own for own in trained if own.pair[own.side] == name] for name in networks}
    return replace(model, directions=by_name)


def _params(settings: Settings) -> dict[str, Any]:
    """Those of a `Linker` that would fit the same, where they are not its defaults. Plugins keep only their names."""
    aligner, options, usual = plain(settings.aligner), settings.options, plain(Propagate())
    aligner["evidence"] = [key.removeprefix("evidence.") for key in settings.aligner.capabilities.plugins]
    params = {key: aligner[key] for key in usual if aligner[key] != usual[key]}
    return params | {key: value for key in ("duplicates", "prefer", "seed") if (value := getattr(options, key))}


def _stored(name: str, persons: Persons, learned: Learned) -> StoredNetwork:
    """A network with its persons, and no segments yet."""
    network, accounts = persons.networks[name], persons.accounts.of(name)
    components = vector_columns(list(persons.networks.values()))[list(persons.networks).index(name)].values()
    attributes = {key: network.attributes[key] for key in sorted(network.attributes.keys() - set().union(*components))}
    step = len(network) // (10 * SAMPLED_USERS) + 1
    columns = {
        own.names: own.without_users() for own in columns_of({key: own[::step] for key, own in attributes.items()})
    }
    for pair, own in learned.field_models.items():  # so that a column is read once for all uses
        if name in pair and own:
            columns |= {each.names: each for each in own.columns[pair.index(name)] if each.names in columns}
    is_main = np.ones(len(persons.person), bool) if persons.is_main is None else persons.is_main
    members = Members(persons.person, persons.score, persons.basis, persons.tenure, is_main)[accounts]
    is_text = {key: values.dtype == object for key, values in network.attributes.items()}
    return StoredNetwork(is_text, list(columns.values()), parts_of(network), len(network), [], members)


def _directions(name: str, learned: Learned) -> list[Direction]:
    """Training gives them their views and their scorers."""
    return [Direction(pair, pair.index(name), [], own) for pair, own in learned.field_models.items() if name in pair]


def _without_files(reading: FileSettings) -> FileSettings:
    """Only the keys that say how to read a table."""

    def of(side: Side) -> Side:
        return replace(side, follows=None, posts=None, users=None, answers=None, matrix=None, anchor_column=None)

    kept = {own.name: getattr(reading, own.name) for own in fields(FileSettings) if own.name in _READING}
    sides = {name: of(side) for name, side in reading.network.items()}
    return FileSettings(left=of(reading.left), right=of(reading.right), network=sides, **kept)


_READING = ("encoding", "day_first", "time_format", "decimal", "person_column")


def _trained(model: Model, direction: Direction, batch: Batch, labels: Mapping[str, Members], seed: int) -> Direction:
    """`labels` has the persons to learn from. A second account that the results leave alone has its main one's."""
    own, target = model.networks[batch.network], model.networks[direction.target]
    has_view = [np.any([each.sizes[:, 0].any(axis=0) for each in side.segments], axis=0) for side in (own, target)]
    views = [view for view, *has in zip(VIEWS, *has_view, strict=True) if all(has) and not view.startswith("value")]
    direction = replace(direction, views=views)

    members, theirs, rng = labels[batch.network], labels[direction.target].person, np.random.default_rng(seed)
    others = np.bincount(theirs, minlength=model.next_person)[members.person] - (own is target)
    is_likely = (members.basis != ALONE) & ((members.basis != INFERRED) | (members.score > LIKELY))
    is_known = is_likely & (others > 0)
    # Accounts whom a stranger fits well are seldom matched, so the matched ones alone would make strangers look easy.
    users = rng.permutation(np.flatnonzero(is_known | (others == 0)))
    known, unmatched = users[is_known[users]][:TRAINING_ANCHORS], users[~is_known[users]]
    if len(known) < FEWEST_TO_TRAIN:
        return direction
    users = np.sort(np.append(known, unmatched[: len(known) // 2]))
    pieces, asked = [], batch.take(users)
    again = np.arange(0, len(users), THINNED)
    for number, (some, rows) in enumerate([(asked, users), (_thinned(asked.take(again), rng), users[again])]):
        for _, first, found in measured(model, some, True, direction):
            is_true = theirs[found.user] == members.person[rows[first + found.account]]
            # A list has one true pair at most, and those of a person whose accounts the results leave apart have more.
            is_kept = ~(is_true & pd.Index(np.where(is_true, found.account, -1)).duplicated())
            lists = number * len(users) + first + found.account
            pieces.append([each[is_kept] for each in (found.features, found.untrained, is_true, lists)])
    examples = Examples(*map(np.concatenate, zip(*pieces, strict=True)))
    return replace(
        direction, scorer=Scorer.trained(examples, rng) if examples.is_true.sum() >= FEWEST_TO_TRAIN else None
    )


def _thinned(batch: Batch, rng: np.random.Generator) -> Batch:
    """Each account loses each attribute, its posts and its edges with a chance of a half."""

    def is_kept() -> np.ndarray:
        return rng.random(len(batch)) < 0.5

    attributes = {
        key: np.where(is_kept(), own, "" if own.dtype == object else np.nan) for key, own in batch.attributes.items()
    }
    vectors = {key: own * is_kept()[:, None] for key, own in batch.vectors.items()}
    posts = batch.posts and batch.posts.take(np.flatnonzero(is_kept()[batch.posts.user]))
    has_edges = is_kept()[batch.edges[0]]
    return replace(
        batch,
        attributes=attributes,
        vectors=vectors,
        posts=posts,
        edges=(batch.edges[0][has_edges], batch.edges[1][has_edges]),
    )
