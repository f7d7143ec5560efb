"""The interface of a kind of evidence: what it is given, and what it returns.

The built-in kinds work in four steps. `Evidence.sources` takes the first two, once for a run.

    fit       learn a vocabulary, frequencies or scales from both networks: `TfIdf.fit`, `Ranks.fit` and the like
    encode    turn accounts into rows with what was fitted, which is the same for a batch and for one account
    propose   find the pairs worth scoring: `Source.proposed`, or in each round `Source.propose`
    compare   measure pairs from their rows: `Source.measure`
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:  # plugins import this module, and `--help` imports plugins
    import numpy as np
    from scipy import sparse

    from shna_bench.alignment.record_linkage.linkage import Linkage
    from shna_bench.data.network import Network, Problem
    from shna_bench.diagrams.engine import Engine
    from shna_bench.support.cache import Cache
    from shna_bench.support.journal import Journal
    from shna_bench.support.products import TopOfProduct

NATS = 8.0  # the log-likelihood ratio that counts as a similarity of 1
LARGE_NETWORK = 500_000  # users; beyond it, a user's lists shrink as the network grows, which bounds time and memory
SHORTEST_LIST = 6  # as it takes so many candidates to show what chance achieves

Chosen: TypeAlias = "np.ndarray | slice"  # some of the candidate pairs, by position
Named: TypeAlias = Mapping[str, "np.ndarray"]
Columns: TypeAlias = "Callable[[Chosen, np.ndarray, np.ndarray], Named | Sequence[np.ndarray]]"
Shown: TypeAlias = "np.ndarray | Callable[[np.ndarray, np.ndarray], np.ndarray]"


class Evidence(ABC):
    """A kind of evidence for `method=best`. Subclass as a frozen dataclass: its typed fields become its config.

    Example:
        >>> from dataclasses import dataclass
        >>> import shna_bench
        >>> @shna_bench.register("evidence", "nothing")
        ... @dataclass(frozen=True)
        ... class Nothing(Evidence):
        ...     def sources(self, inputs):
        ...         return []
    """

    @abstractmethod
    def sources(self, inputs: EvidenceInputs) -> list[Source]:
        """Prepare the evidence, once for a run.

        Args:
            inputs: The two networks and the run's settings.

        Returns:
            One source for each way to measure this kind, or none if the data lacks it.
        """


@dataclass(frozen=True, eq=False)
class EvidenceInputs:
    """What a kind of evidence is made from. These attributes are for plugins; the others may change.

    Attributes:
        networks: The left and the right `Network`.
        problem: Both networks, their `shape` and the prior. Do not use its anchors as evidence: the scorer trains on
            them, and would overrate whatever has seen them.
        content_candidates: How many candidates a source should propose for each user.
        rng: The source of all random numbers.
        journal: `journal.note(text)` tells the user something.

    Example:
        >>> def has_bios(inputs: EvidenceInputs) -> bool:
        ...     return all("bio" in network.attributes for network in inputs.networks)
    """

    engine: Engine
    likely_matches: np.ndarray  # (pairs, 2): the known anchors, and any seeds from the networks' structure
    candidates: int  # for each user, from edges
    refine: bool  # whether finer and coarser forms of a meta diagram join it
    rng: np.random.Generator
    journal: Journal
    top_of_product: TopOfProduct  # for products over all users
    edges: Sequence[sparse.csr_array] = ()  # for each side, its undirected adjacency matrix; empty unless both have one
    cache: Cache | None = None

    @property
    def problem(self) -> Problem:
        return self.engine.problem

    @property
    def networks(self) -> tuple[Network, Network]:
        return self.problem.left, self.problem.right

    @property
    def content_candidates(self) -> int:
        # With no edges, no later round finds what the first one misses.
        return self.affordable(max(1, 2 * self.candidates // 3)) if self.edges else 3 * self.candidates

    def affordable(self, count: int) -> int:
        """So many entries for each user, or fewer in a large network. All lists there grow with `candidates`."""
        return min(count, max(round(self.candidates * LARGE_NETWORK / max(self.problem.shape)), SHORTEST_LIST))


@dataclass(frozen=True, eq=False)
class State:
    """What one fold takes as given in one round."""

    matching: sparse.csr_array  # T, left x right: its known anchors at 1, and soft matches at their probability
    free: tuple[np.ndarray, np.ndarray]  # for each side, whether a user has no known anchor


@dataclass(frozen=True, eq=False)
class CandidateQuery:
    """Whose candidates a round looks for. Each array is a mask over the users of one side."""

    among: Sequence[np.ndarray]  # who may be a candidate
    seekers: Sequence[np.ndarray]  # who looks for candidates; some or all of those
    is_first: bool = True  # whether they have no shortlist yet
    is_last: bool = False  # whether this is the final pass


@dataclass(frozen=True, eq=False)
class Measures:
    """What one source says about the candidate pairs. Arrays follow the order of the pairs' entries.

    Attributes:
        similarities: Each is (pairs,), 0 or more, and larger for likelier pairs. A very good fit should be near 1.
            They count from the first round, before any scorer is trained. A dict names them; a list's are numbered.
        columns: Further features, for the trained scorer alone. It is called with the positions of a few pairs, their
            left users and their right users, which saves memory. It returns a dict or a list too.
        shown: Columns for `links.csv`, each (pairs,). A costly one may be a function of left and right users, which
            is called for the matches alone. Columns that share their work may be one such function, which returns
            a dict. If several sources of one kind name a column, the first gives it.

    Example:
        >>> import numpy as np
        >>> cosine = np.array([0.9, 0.1])
        >>> list(Measures([cosine], shown={"bio_similarity": cosine}).shown)
        ['bio_similarity']
    """

    similarities: Named | Sequence[np.ndarray]
    columns: Columns = lambda chosen, left, right: []
    shown: Mapping[str, Shown] | Callable[[np.ndarray, np.ndarray], Named] = field(default_factory=dict)


class Source:
    """One way to measure a kind of evidence. Subclass it, and implement `measure`.

    Attributes:
        proposed: Left x right CSR matrices whose entries are pairs worth scoring. With none, the source only measures
            the pairs that others propose.
        sides: Optional; the bulk of its data, as a CSR matrix for each side with a row for each user. `measure` may
            read only the rows of the pairs that it is given, as the others may be empty.
        needs_matches: Whether it says nothing until some users are matched, as with shared neighbours.

    Example:
        >>> import numpy as np
        >>> from scipy import sparse
        >>> class SameIndex(Source):
        ...     def measure(self, state, pairs):
        ...         left, right = pairs.nonzero()
        ...         return Measures([1.0 * (left == right)])
        >>> SameIndex().measure(None, sparse.csr_array(np.ones((2, 2)))).similarities
        [array([1., 0., 0., 1.])]
    """

    kind = "links"  # its name among a match's reasons. The built-in evidence from edges keeps this released name
    needs_matches = False
    sides: Sequence[Any] = ()
    proposed: Sequence[sparse.csr_array] = ()
    linkage: Linkage | None = None  # its own model of the profiles' fields, which the rounds consult

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        """Measure some pairs. It must not change the source, and a pair's values must not depend on the other pairs.

        Args:
            state: `state.matching` is T, the anchors and the soft matches so far.
            pairs: Left x right, with a 1 for each pair. Their order is that of `pairs.nonzero()`.

        Returns:
            The same features in every call.
        """
        raise NotImplementedError

    def propose(self, state: State, query: CandidateQuery, top_of_product: TopOfProduct) -> Sequence[sparse.csr_array]:
        """Left x right matrices of a round's candidates. It has all of `sides`, and may give products to workers."""
        return [*self.proposed, *self.search(state, query)]

    def search(self, state: State, query: CandidateQuery) -> list[sparse.csr_array]:
        """Left x right matrices of candidates that T suggests."""
        return []
