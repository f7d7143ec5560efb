"""Evidence from a sentence encoder: posts and text attributes as vectors, which `points.py` compares."""

import functools
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from threadpoolctl import threadpool_limits

from shna_bench.alignment.propagation.evidence.base import Evidence, EvidenceInputs, Measures, Source, State
from shna_bench.alignment.propagation.evidence.points import Vectors, vectors_source
from shna_bench.alignment.record_linkage.columns import columns_of
from shna_bench.data.network import Network
from shna_bench.data.vectors import without_vectors
from shna_bench.support.cache import Cache
from shna_bench.support.errors import UserError, require
from shna_bench.support.sparse import anchor_matrix
from shna_bench.support.threads import thread_count

MOST_POSTS = 100  # of a user; more would hardly move their mean
TEXTS_AT_ONCE = 4096  # each such batch is cached, so a killed run loses little
Written = tuple[np.ndarray, np.ndarray]  # some texts, and the user of each


@dataclass(frozen=True)
class EncoderEvidence(Evidence):
    name: str  # of a model on the Hugging Face Hub, or its folder

    def sources(self, inputs: EvidenceInputs) -> list[Source]:
        found: list[Source] = []
        for title, texts_of in (("post", _posts), ("profile", _profiles)):
            sides = [texts_of(network) for network in inputs.networks]
            if all(len(texts) for texts, _ in sides):
                left, right = (self._means(*own, inputs) for own in zip(sides, inputs.problem.shape, strict=True))
                found.append(
                    _Meaning(title, vectors_source(list(left.T), list(right.T), -(-inputs.content_candidates // 2), 1))
                )
        return found

    def _means(self, written: Written, users: int, inputs: EvidenceInputs) -> np.ndarray:
        """(users, components): the mean vector of each one's texts, or NaN."""
        (texts, authors), total = written, np.zeros((users, 1), np.float32)
        folder, starts = Path(self.name).expanduser(), range(0, len(texts), TEXTS_AT_ONCE)
        files = sorted((str(path), path.stat().st_mtime_ns) for path in folder.rglob("*")) if folder.is_dir() else []
        cache = inputs.cache or Cache()
        order = np.argsort(texts, kind="stable")  # so that the batches are the same under any seed
        for start in inputs.journal.counting(starts, len(starts), "Encoding", f"batches of {TEXTS_AT_ONCE:,} texts"):
            rows = order[start : start + TEXTS_AT_ONCE]
            encode = functools.partial(_encoded, self.name, texts[rows].tolist())
            vectors = cache.fetch("encoder", (self.name, files, texts[rows]), encode, inputs.journal)["vectors"]
            own, row = np.unique(authors[rows], return_inverse=True)
            total = total if start else np.zeros((users, vectors.shape[1]), np.float32)
            total[own] += anchor_matrix(np.column_stack([row, np.arange(len(rows))]), (len(own), len(rows))) @ vectors
        counts = np.bincount(authors, minlength=users)
        return total / np.where(counts, counts, np.nan).astype(np.float32)[:, None]


class _Meaning(Source):
    def __init__(self, title: str, vectors: Vectors) -> None:
        self._title, self._vectors, self.proposed = title, vectors, vectors.proposed

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        measures = self._vectors.measure(state, pairs)
        return Measures(measures.similarities, measures.columns, {f"{self._title}_meaning": self._vectors.cosines})


def _posts(network: Network) -> Written:
    posts = network.posts
    if not (posts and posts.text):
        return np.zeros(0, object), np.zeros(0, np.int32)
    rows = np.flatnonzero(np.diff(posts.text.starts))
    rows = rows[pd.Series(rows).groupby(posts.user[rows]).cumcount().to_numpy() < MOST_POSTS]
    return np.array(posts.text.take(rows).tolist(), object), posts.user[rows]


def _profiles(network: Network) -> Written:
    """Each user's text attributes as one text. Dates, numbers and addresses of mail or pages have no meaning."""
    plain = without_vectors(network.attributes)
    columns = [np.where(own.is_given, plain[own.names[0]], "") for own in columns_of(plain) if own.kind == "text"]
    texts = np.array([", ".join(filter(None, row)).replace("_", " ") for row in zip(*columns, strict=True)], object)
    return texts[texts != ""], np.flatnonzero(texts != "")


def _encoded(name: str, texts: Sequence[str]) -> dict[str, np.ndarray]:
    model = loaded(name)
    with threadpool_limits(thread_count(), user_api="openmp"):
        vectors = model.encode(texts, batch_size=64, normalize_embeddings=True, show_progress_bar=False)
    return {"vectors": np.asarray(vectors, np.float32)}


@functools.lru_cache(1)
def loaded(name: str) -> Any:
    """The model, on a GPU if there is one. None of its own code is run."""
    require(
        find_spec("sentence_transformers"),
        "aligner.encoder needs sentence-transformers. In the project's folder, run: pip install '.[encoders]'",
    )
    from sentence_transformers import SentenceTransformer

    folder = Path(name).expanduser()
    try:
        # The library trusts the code in a folder, whatever it is told.
        for module in json.loads((folder / "modules.json").read_bytes()) if (folder / "modules.json").is_file() else ():
            if not module["type"].startswith("sentence_transformers."):
                raise ValueError(f"it needs its own code, {module['type']}, which is never run")
        return SentenceTransformer(str(folder) if folder.is_dir() else name, trust_remote_code=False)
    except Exception as error:  # the hub's client and the model's loaders raise many kinds
        raise UserError(
            f"aligner.encoder={name} cannot be loaded ({str(error).strip().splitlines()[0]}). Name a model on the "
            "Hugging Face Hub, such as sentence-transformers/LaBSE, or the folder of a downloaded one."
        ) from error
