"""The fitted model, with what it needs of the accounts. It never changes, so any number of threads can ask it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from shna_bench.alignment.propagation.scorer import Scorer
from shna_bench.alignment.record_linkage.field_model import FieldModel
from shna_bench.data.assembling.settings import FileSettings
from shna_bench.data.network import Network, TwoNames
from shna_bench.runner.persons import BASES, INFERRED
from shna_bench.runner.update.state import State
from shna_bench.serving.batch import Batch
from shna_bench.serving.segments import SEGMENT_USERS, Segment, StoredNetwork
from shna_bench.serving.terms import Terms, event_terms, ngram_terms, within, word_terms
from shna_bench.serving.vectors import Vector


@dataclass(frozen=True, eq=False)
class Direction:
    """How new accounts of one network are compared with the users of another, or with duplicates of the same."""

    pair: TwoNames  # the two networks as left and right
    side: int  # that of the new accounts
    views: Sequence[str]  # those with a cosine
    fields: FieldModel | None
    scorer: Scorer | None = None  # None if the run left too little to train on

    @property
    def target(self) -> str:
        return self.pair[1 - self.side]

    def value_terms(self, batch: Batch, are_all: bool) -> Iterator[Terms]:
        """The values of the fields; and if all are wanted, their spellings and words."""
        for number, (users, keys) in enumerate(
            self.fields.keys_of(batch.read, self.side, are_all) if self.fields else ()
        ):
            yield Terms.of("value_part" if are_all and number % 3 else "value", users, within(self.pair, keys))


@dataclass(frozen=True, eq=False)
class Model:
    networks: Mapping[str, StoredNetwork]
    directions: Mapping[str, Sequence[Direction]]  # by the network of the new accounts
    kinds: Sequence[str]  # of evidence
    vectors: Sequence[Vector]
    time_bin: float
    cell: float
    reading: FileSettings  # the keys that said how to read the data
    min_precision: float | None
    next_person: int
    answers: pa.Table  # as in `State`
    matches: pa.Table  # the fit's links.csv
    params: Mapping[str, Any]  # of the `Linker`
    numbered: Sequence[str] = ()  # the networks whose ids were given as integers

    @property
    def users(self) -> int:
        return sum(map(len, self.networks.values()))

    def has_duplicates(self, name: str) -> bool:
        return any(own.target == name for own in self.directions[name])

    def counts(self, terms: np.ndarray, name: str) -> np.ndarray:
        """How many users of a network have each term."""
        lengths = (segment.postings.lists(terms)[1] for segment in self.networks[name].segments)
        return sum(lengths, np.zeros(len(terms), np.int64))

    def frequencies(
        self, terms: np.ndarray, name: str, uncounted: np.ndarray | int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """For the terms of a network's accounts, the `squares` and `shares` of `sizes_of`. Rarity is as in `TfIdf`."""
        counts = {key: self.counts(terms, key) for key in self.networks}
        others = [key for key in counts if key != name] or [name]
        shares = sum(counts[key] for key in others) / max(sum(len(self.networks[key]) for key in others), 1)
        rarity = np.log((self.users + 2) / (np.maximum(sum(counts.values()) + uncounted, 1) + 0.5))
        return rarity**2, np.asarray(shares)

    def batch_of(self, name: str, network: Network) -> Batch:
        """All users of a network, with gaps for the attributes that it lacks."""
        stored, given, users = self.networks[name], network.attributes, len(network)
        attributes = {
            key: given[key]
            if key in given
            else np.full(users, "", object)
            if stored.is_text[key]
            else np.full(users, np.nan)
            for key in stored.stored
        }
        return Batch.of(
            name,
            network,
            attributes,
            {own.name: own.points(name, given, users) for own in self.vectors if name in own.columns},
        )

    def content_terms(self, batch: Batch) -> Iterator[Terms]:
        """Those that are the same whichever network the accounts are compared with."""
        columns = self.networks[batch.network].columns if "profiles" in self.kinds else ()
        yield from ngram_terms([batch.read(own).texts for own in columns if own.kind not in ("number", "coordinates")])
        if batch.posts and batch.posts.text and "text" in self.kinds:
            yield from word_terms(batch.posts, len(batch))
        if batch.posts and "posts" in self.kinds:
            yield from event_terms(batch.posts, self.time_bin, self.cell)
        for vector in self.vectors:
            yield from vector.terms(batch.vectors[vector.name]) if vector.name in batch.vectors else ()

    def with_network(self, name: str, **changes: Any) -> "Model":
        return replace(self, networks={**self.networks, name: replace(self.networks[name], **changes)})

    def with_accounts(self, batches: Sequence[Batch]) -> "Model":
        """With new segments for these accounts. Their persons are left to the caller."""
        model, known = self, {name: len(own.segments) for name, own in self.networks.items()}
        for batch in batches:
            pieces = (
                np.arange(start, min(start + SEGMENT_USERS, len(batch)))
                for start in range(0, len(batch), SEGMENT_USERS)
            )
            new = [self._segment(batch.take(accounts)) for accounts in pieces]
            model = model.with_network(batch.network, segments=[*self.networks[batch.network].segments, *new])
        for name, first in known.items():
            new = [
                own.measured(*model.frequencies(own.postings.terms, name))
                for own in model.networks[name].segments[first:]
            ]
            model = model.with_network(name, segments=[*self.networks[name].segments, *new])
        return model

    def _segment(self, batch: Batch) -> Segment:
        terms = [*self.content_terms(batch)]
        terms += [each for own in self.directions[batch.network] for each in own.value_terms(batch, True)]
        if "edges" in self.kinds:
            terms.append(Terms.of("neighbour", batch.edges[0], within([batch.network], batch.edges[1])))
        return Segment.of(batch, terms)

    def persons(self, users: Mapping[str, np.ndarray] | None = None) -> pd.DataFrame:
        """The table of persons, for some users of some networks or for all."""
        table = self.accounts(users)
        table = table.assign(basis=BASES[table.basis])[["person", "network", "user", "score", "basis"]]
        return table if users else table.sort_values("person", kind="stable", ignore_index=True)

    def state(self) -> State:
        """What a later run goes on from."""
        accounts, segments = self.accounts(), [each for own in self.networks.values() for each in own.segments]
        signatures = {
            kind: np.concatenate([own.signatures[kind] for own in segments]) for kind in segments[0].signatures
        }
        accounts = accounts.assign(score=accounts.score.where(accounts.basis == INFERRED), **signatures)
        unused = ["basis"] if any(map(self.has_duplicates, self.networks)) else ["basis", "is_main"]
        return State(accounts.drop(columns=unused), self.answers.to_pandas(), self.next_person)

    def accounts(self, users: Mapping[str, np.ndarray] | None = None) -> pd.DataFrame:
        """As `persons`, with the columns of `Members`."""
        users = users or {name: np.arange(len(own)) for name, own in self.networks.items()}
        tables = (
            {"network": name, "user": self.networks[name].ids_of(own), **vars(self.networks[name].members[own])}
            for name, own in users.items()
        )
        return pd.concat(map(pd.DataFrame, tables), ignore_index=True)
