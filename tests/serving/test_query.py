from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from people import as_left, as_right, people
from sklearn.exceptions import NotFittedError

from shna_bench import Linker, UserError
from shna_bench.serving.postings import Postings
from shna_bench.serving.terms import VIEWS, Terms, sizes_of, view_of


def firsts(found):
    return found.drop_duplicates("account").set_index("account")


def test_known_persons_are_found_with_their_evidence_and_strangers_are_nobody(fitted, everyone):
    persons = fitted.persons_.copy()
    found = fitted.query(as_right(everyone[80:100]))
    assert list(found.columns[:5]) == ["account", "network", "user", "person", "score"]
    known = firsts(found).loc[1080:1089]
    assert known.user.tolist() == list(range(80, 90)) and (known.score > 0.9).all() and (known.network == "left").all()
    assert known.person.tolist() == persons.set_index(["network", "user"]).person["left"][known.user].tolist()
    assert (known["match_weight_dob~born"] > 3).all() and found[found.account >= 1090].score.max() < 0.01
    assert found.groupby("account").score.agg(lambda own: own.is_monotonic_decreasing and own.sum() < 1.00001).all()
    assert_frame_equal(fitted.persons_, persons)


def test_the_left_network_can_be_asked_too_and_a_second_account_finds_its_person(fitted, everyone):
    best = firsts(fitted.query(as_left(everyone[5:6]).assign(user="new"), network="left"))
    assert best.loc["new", ["network", "user"]].tolist() == ["right", 1005] and best.score["new"] > 0.9


def test_a_batch_and_threads_give_what_single_queries_give(fitted, everyone):
    accounts = as_right(everyone[86:94])
    with ThreadPoolExecutor(4) as pool:
        each = list(pool.map(fitted.query, [accounts[at : at + 1] for at in range(len(accounts))]))
    assert_frame_equal(
        pd.concat([own for own in each if len(own)], ignore_index=True), fitted.query(accounts), check_exact=True
    )


def test_one_value_is_read_as_its_column_was_in_the_fit(fitted, everyone):
    """Alone, the date would be day-first, the postcode a number, and the height in no known unit."""
    left = everyone[40:90]
    user = left[(left.dob.dt.day <= 12) & (left.dob.dt.day != left.dob.dt.month) & (left.postcode >= "1")].index[0]
    best = firsts(fitted.query(as_right(everyone.loc[[user]]))).iloc[0]
    weights = best[best.index.str.startswith("match_weight")]
    assert best.user == user and len(weights) == 6 and (weights > 0).all()


def test_the_fields_weigh_a_stored_account_as_the_run_did(fitted):
    from shna_bench.serving.batch import Batch
    from shna_bench.serving.query import measured

    model, matches = fitted._model, fitted.matches_.set_index("right")
    right, users = model.networks["right"], np.arange(40)
    batch = Batch("right", right.ids_of(users), right.attributes_of(users), {}, None, (users[:0], users[:0]), {})
    ((_, _, found),) = measured(model, batch, True)
    is_match = model.networks["left"].members.person[found.user] == right.members.person[found.account]
    expected = matches.loc[batch.ids[found.account[is_match]].astype(int)].filter(like="match_weight")
    assert expected.shape == (40, 6)
    for name in expected:
        assert found.shown[name][is_match] == pytest.approx(expected[name].to_numpy(), abs=1e-3)


def test_a_missing_column_is_a_gap_and_an_unknown_one_an_error(fitted, everyone):
    account = as_right(everyone[50:51])
    assert_frame_equal(fitted.query(account.drop(columns="born")), fitted.query(account.assign(born=None)))
    assert firsts(fitted.query(account[["user", "mobile"]])).user.tolist() == [50]
    assert fitted.query(account[:0]).empty and fitted.query(account[["user", "name"]].assign(name="unknown")).empty
    mistakes = {
        "'moblie'. Did you mean mobile": account.rename(columns={"mobile": "moblie"}),
        "'tall' is not a number": account.assign(inches="tall"),
        "have edges, and right had none": pd.DataFrame({"source": [1], "target": [1001]}),
        "posts with a column 'text'": {"posts": pd.DataFrame({"user": [1], "text": ["hello"]})},
    }
    for message, accounts in mistakes.items():
        with pytest.raises(UserError, match=message):
            fitted.query(accounts)
    with pytest.raises(UserError, match="Unknown network 'rihgt'"):
        fitted.query(account, "rihgt")
    with pytest.raises(NotFittedError):
        Linker().query(account)


def test_a_twin_and_a_conflict_get_no_confident_score(everyone):
    linker = Linker(n_jobs=1, must_not_conflict=["postcode"]).fit(as_left(everyone[:60]), as_left(everyone[:30]))
    accounts = as_left(everyone[50:53])
    accounts.loc[1, "first_name"], accounts.loc[2, "postcode"] = "zzyzzx", "99999"
    found = linker.query(accounts)
    own = found[found.account == found.user].set_index("user").score
    assert own[50] > 0.9 > own[51] and 52 not in own


def test_edges_to_known_users_find_an_account_and_a_mention_is_such_an_edge():
    graph = nx.gnm_random_graph(80, 500, seed=0)
    edges = nx.to_pandas_edgelist(graph.to_directed())
    is_late = (edges >= 75).any(axis=1)
    posts = pd.DataFrame({"user": range(75), "text": "hello"})
    sides = {"follows": edges, "posts": posts}, {"follows": edges[~is_late], "posts": posts}
    linker = Linker(n_jobs=1, max_rounds=1, without=["start"]).fit(*sides, [(user, user) for user in range(60)])
    best = firsts(linker.query(edges[is_late]))
    assert sorted(best.index) == list(range(75, 80)) and (best.user == best.index).all()
    text = " ".join(f"@{user}" for user in graph[77])
    assert firsts(linker.query(pd.DataFrame({"user": ["new"], "text": [text]}))).user["new"] == 77


def test_posts_and_vectors_find_an_account():
    rng, users = np.random.default_rng(0), 50
    topics, centres = rng.integers(3000, size=(users, 8)), rng.normal(size=(users, 12))

    def side(ids):
        user = np.repeat(ids, 6)
        texts = [" ".join(f"w{word}" for word in rng.choice(topics[own], 3)) for own in user]
        posts = pd.DataFrame({"user": user, "text": texts, "location": topics[user, rng.integers(2, size=len(user))]})
        vectors = centres[ids] + rng.normal(0, 0.2, (len(ids), 12))
        return {"posts": posts, "users": pd.DataFrame({"user": ids, "bio": list(vectors)})}

    linker, late = Linker(n_jobs=1).fit(side(np.arange(users)), side(np.arange(45))), side(np.arange(45, users))
    posts = late["posts"]
    for accounts in (late, posts[["user", "text"]], {"posts": posts[["user", "location"]]}, {"users": late["users"]}):
        best = firsts(linker.query(accounts))
        assert best.user.tolist() == best.index.tolist() == list(range(45, users))
    assert (firsts(linker.query(late)).score > 0.9).all()


def test_with_nothing_to_train_on_only_the_fields_can_make_a_score_high():
    persons = people(80, seed=1)
    linker = Linker(n_jobs=1).fit(as_left(persons[:70]))
    best = firsts(linker.query(as_left(persons[68:72]).assign(user=list("abcd"))))
    assert best.user[["a", "b"]].tolist() == [68, 69] and (best.score > 0.9).to_dict().items() >= {
        ("a", True),
        ("b", True),
    }
    assert best.score.drop(["a", "b"]).max() < 0.01
    graph = nx.gnm_random_graph(30, 150, seed=0)
    found = Linker(n_jobs=1, max_rounds=1).fit(graph).query(pd.DataFrame({"source": "new", "target": list(graph[3])}))
    assert found.user[0] == 3 and found.score[0] <= 0.01


def test_the_index_agrees_with_dense_products():
    rng, shape = np.random.default_rng(0), (30, 40)
    stored, asked = (rng.integers(4, size=shape) * (rng.random(shape) < 0.3) for _ in range(2))

    def terms(counts, by_term):
        account, column = counts.nonzero()
        views = (("text", column < 25), ("word", column >= 25))
        return Terms.joined(
            [Terms.of(view, account[own], column[own], counts[account, column][own]) for view, own in views], by_term
        )

    postings, queries = Postings.of(terms(stored, True)), terms(asked, False)
    account, user = np.indices((30, 30), np.int32).reshape(2, -1)
    products = postings.products(queries, account, user, len(VIEWS)).reshape(-1, 30, 30)
    assert products[VIEWS.index("text")] == pytest.approx(asked[:, :25] @ np.sqrt(stored[:, :25]).T)
    assert products.sum(axis=0) == pytest.approx(dense := asked @ np.sqrt(stored).T)

    entries = postings.entries()
    sizes = sizes_of(entries, 30, np.full(len(entries.term), 4.0), np.ones(len(entries.term)))
    assert sizes[:, 0, VIEWS.index("word")] == pytest.approx(2 * np.sqrt(stored[:, 25:].sum(axis=1)))
    _, scores = postings.best(queries, sizes, np.unique(view_of(queries.term)), 3)
    assert scores == pytest.approx(-np.sort(-dense / (1 + sizes[:, 0].sum(axis=1)))[:, :3], rel=1e-5)
