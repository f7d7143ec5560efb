"""What people write, from files to the page. All posts here are synthetic."""

import json
import sys
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import shna_bench
from shna_bench import UserError
from shna_bench.alignment.propagation.evidence import encoder
from shna_bench.data.checking import checked
from shna_bench.data.files import Files
from shna_bench.data.loading import data_fingerprint
from shna_bench.data.memory import dataset_from
from shna_bench.data.numbering import renumbered
from shna_bench.data.packing import pack, unpack
from shna_bench.data.writing import write_folder

USERS = 80
LATIN, CHINESE = [f"word{number}" for number in range(2000)], [chr(0x4E00 + number) for number in range(2000)]


def writers(seed, vocabulary=LATIN, space=" ", topics=0):
    """Each user has ten favourite words, which `topics` draws, and writes eight posts."""
    favourites, rng = np.random.default_rng(topics).choice(vocabulary, (USERS, 10)), np.random.default_rng(seed)
    user = np.repeat(np.arange(USERS), 8)
    texts = [space.join([*rng.choice(favourites[own], 2), *rng.choice(vocabulary[:300], 4)]) for own in user]
    return pd.DataFrame({"user": user, "text": texts})


def align(left, right, *anchors, **keys):
    return shna_bench.align({"posts": left}, {"posts": right}, *anchors, n_jobs=1, **keys)


def right_matches(result):
    return int((result.links.left == result.links.right).sum())


@pytest.mark.parametrize(("vocabulary", "space"), [(LATIN, " "), (CHINESE, "")], ids=["with spaces", "without"])
def test_text_alone_links_with_no_anchors(vocabulary, space):
    result = align(writers(1, vocabulary, space), writers(2, vocabulary, space))
    assert right_matches(result) == len(result.links) >= USERS - 2 and result.links.post_words_similarity.min() > 0


def test_strangers_texts_make_no_match():
    assert align(writers(1), writers(2, topics=5)).links.empty


def test_a_text_on_both_sides_links_its_authors_unless_many_posted_it():
    def side(vocabulary):
        own = [(user, f"my own line {user // 10} {user % 10}") for user in range(30)]
        viral = [(user, "what all of them repeat") for user in range(40, USERS)]
        return pd.concat([writers(1, vocabulary), pd.DataFrame(own + viral, columns=["user", "text"])])

    links = align(side(LATIN), side(CHINESE)).links
    sure = links[links.score >= 0.9]
    assert sorted(sure.left.astype(int)) == list(range(30)) and sure.left.equals(sure.right)
    assert sure.post_texts_similarity.eq(1).all()


def test_the_page_has_the_rare_words_that_both_use_and_no_whole_post(tmp_path):
    left, right = writers(1), writers(2)
    align(left, right, output_dir=tmp_path)
    review, page = json.loads((tmp_path / "review.json").read_text()), (tmp_path / "report.html").read_text()
    for link in review["links"]:
        user = int(review["users"]["left"]["ids"][link["left"]])
        mine, theirs = (set(" ".join(side.text[side.user == user]).split()) for side in (left, right))
        assert link["words"] and set(link["words"]) <= mine & theirs and len(link["words"]) <= 8
    assert not any(text in page for text in left.text)


@pytest.mark.parametrize("header", ["text", "Body", "full_text", "Message"])
@pytest.mark.parametrize("save", ["to_csv", "to_parquet", "to_json"])
def test_text_is_read_under_its_usual_names_and_other_columns_are_kept_with_a_note(header, save, tmp_path):
    said = ['a, "b"\nc', "=1+1", "x" * 140_000, "ü"]
    posts = pd.DataFrame({"user": list("abcd"), "tweet_id": [1, 2, 3, 4], header: said})
    for side in ("left", "right"):
        (tmp_path / side).mkdir()
        getattr(posts, save)(
            tmp_path / side / f"posts.{save[3:]}", **{"orient": "records"} if save == "to_json" else {}
        )
    data = Files(path=str(tmp_path)).read(None, 0)
    assert data.left.posts.text.tolist() == said and data.left.posts.columns["tweet_id"].tolist() == list("1234")
    assert "unused, except by plugins: tweet_id" in data.notes[0]


def test_text_survives_renumbering_packing_and_writing_in_any_order_of_rows(tmp_path):
    posts = writers(1).assign(lang="en")
    write_folder(dataset_from({"posts": posts[::-1]}, {"posts": posts}), tmp_path / "data")
    given, read = dataset_from({"posts": posts}, {"posts": posts}), Files(path=str(tmp_path / "data")).read(None, 0)
    given, read = (unpack("data", pack(renumbered(checked(own), 0))) for own in (given, read))
    assert data_fingerprint(given) == data_fingerprint(read)
    own = given.left.posts
    assert sorted(zip(given.left.ids[own.user].astype(int), own.text.tolist(), strict=True)) == sorted(
        zip(posts.user, posts.text, strict=True)
    )


def test_a_mention_of_a_user_of_the_network_is_an_edge():
    texts = ["hi @BO.", "(@cy.d) @ann @nobody", "write to me@ann", "@bo,@ann"]
    posts = pd.DataFrame({"user": ["ann", "bo", "cy.d", "ann"], "text": texts})
    follows = pd.DataFrame({"source": ["ann", "cy.d"], "target": ["bo", "bo"], "weight": [5, 2]})
    data = checked(dataset_from({"posts": posts}, {"posts": posts, "follows": follows}))
    assert set(zip(*(data.left.ids[ends] for ends in data.left.follows.nonzero()), strict=True)) == {
        ("ann", "bo"),
        ("bo", "cy.d"),
        ("bo", "ann"),
    }
    assert sorted(data.right.ties.weight) == [2, 2, 2, 5] and "mentions one of its users: 2" in data.notes[-1]


def test_a_plugin_reaches_any_column_of_posts():
    seen = []

    @dataclass(frozen=True)
    class Languages(shna_bench.Evidence):
        def sources(self, inputs):
            seen.append(set(inputs.networks[0].posts.columns["lang"].tolist()))
            return []

    align(writers(1).assign(lang="de"), writers(2), aligner={"evidence": [Languages()], "max_rounds": 1})
    assert seen == [{"de"}]


def test_shna_uses_words_only_with_their_diagrams():
    graphs = (nx.to_pandas_edgelist(nx.gnm_random_graph(USERS, 200, seed=seed)) for seed in range(2))
    sides = [{"posts": writers(seed), "follows": graph} for seed, graph in enumerate(graphs)]
    plain, worded = (
        shna_bench.evaluate(*sides, range(USERS), method="iterclip_md", diagrams=name, n_jobs=1)
        for name in ("all", "words")
    )
    assert plain.metrics["hits_at_1"] < 0.2 < 0.9 < worded.metrics["hits_at_1"]
    assert ["leaves out the text" in " ".join(result.notes) for result in (plain, worded)] == [True, False]


def test_without_the_extra_an_encoder_is_refused_before_the_data_is_read(monkeypatch):
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    encoder.loaded.cache_clear()
    with pytest.raises(UserError, match=r"pip install '\.\[encoders\]'"):
        shna_bench.align(dataset={"_name_": "files", "path": "absent"}, aligner={"encoder": "any"})


SMALL_MODEL = "sentence-transformers/all-MiniLM-L6-v2"
SYNONYMS = (
    "car automobile, doctor physician, sofa couch, film movie, lawyer attorney, ocean sea, child kid, shop store, "
    "rabbit bunny, gift present, forest woods, bicycle bike, autumn fall, cash money, stone rock, ship boat, "
    "teacher educator, trash garbage, street road, cheerful happy, soccer football, pants trousers, taxi cab, ill sick"
)


@pytest.mark.encoder
@pytest.mark.parametrize("kind", ["posts", "users"])
def test_an_encoder_ranks_by_meaning_and_its_vectors_are_cached(kind, tmp_path, monkeypatch):
    words = zip(*map(str.split, SYNONYMS.split(", ")), strict=True)
    sides = [{kind: pd.DataFrame({"user": range(len(own)), "text": own})} for own in words]
    keys = {"method": "best", "protocol": "split", "train_ratio": 0, "cache_dir": tmp_path, "n_jobs": 1}

    def hits(**aligner):
        return shna_bench.evaluate(*sides, range(24), aligner=aligner, **keys).metrics["hits_at_1"]

    assert hits() < 0.3 and (first := hits(encoder=SMALL_MODEL)) > 0.9
    monkeypatch.setattr(encoder, "_encoded", lambda *_: pytest.fail("encoded again"))
    assert hits(encoder=SMALL_MODEL) == first


@pytest.mark.encoder
def test_a_model_with_its_own_code_or_no_files_is_refused(tmp_path):
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')\nclass Module: ...")
    (tmp_path / "modules.json").write_text(json.dumps([{"idx": 0, "name": "0", "path": "", "type": "own.Module"}]))
    for name, cause in ((tmp_path, "its own code"), (tmp_path / "absent", "cannot be loaded")):
        with pytest.raises(UserError, match=cause):
            align(writers(1), writers(2), aligner={"encoder": str(name)})
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "least"), [("congress_tweets", 0.87), ("acl_authors", 0.45)])
def test_public_writers_are_ranked_by_their_words(name, least, shna_data):
    metrics = shna_bench.evaluate(dataset=name, method="best", protocol="split", data_dir=shna_data).metrics
    assert metrics["hits_at_1"] >= least
