"""The terms of posts against a plain reading of their definitions."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from shna_bench import Posts, Texts
from shna_bench.diagrams.terms import in_view, spelled_terms, term_counts, whole_texts


def terms(view, *texts):
    counts, spellings = spelled_terms(Posts(np.zeros(len(texts), int), columns={"text": Texts.of(texts)}), 1, view)
    return dict(zip(spellings.to_pylist(), counts.data, strict=True))


@pytest.mark.parametrize(
    ("view", "text", "expected"),
    [
        ("words", "Éa, éA! x_1 🙂🙂 https://a.example/skip me", ["éa", "x_1", "🙂", "me"]),
        ("words", "我爱北京ok カナ", ["我", "爱", "北", "京", "ok", "カ", "ナ"]),
        ("words", "नमस्ते दुनिया", ["नमस्ते", "दुनिया"]),
        ("pairs", "我爱北京", ["我爱", "爱北", "北京"]),
        ("pairs", "a b, a  b", ["a b", "b, a"]),
        ("hashtags", "#One two #three#4 @five", ["one", "three", "4"]),
        ("mentions", "@Ann hi #bo @cy!", ["ann", "cy"]),
        (
            "domains",
            "see HTTPS://www.A-b.example/x?y, www.c.example. http://a-b.example www wow",
            ["a-b.example", "c.example"],
        ),
    ],
)
def test_each_view_finds_its_terms(view, text, expected):
    assert terms(view, text) == dict.fromkeys(expected, 1)


def test_style_ignores_the_topic_and_a_text_its_case_and_marks():
    def rows(view, *texts):
        posts = Posts(np.arange(len(texts)), columns={"text": Texts.of(texts)})
        counts = in_view(term_counts(posts, len(texts)), view)
        return [set(counts[[row]].indices) for row in range(len(texts))]

    one, same, other = rows("style", "Oh, the garden!!", "Oh, the engines!!", "oh the garden.")
    assert one == same != other
    texts = Texts.of(["Good day, you all", "good day you all!", "you all good day", "hi"])
    one, same, other, short = whole_texts(texts)
    assert one == same != other and not short


@pytest.mark.parametrize("view", ["words", "pairs"])
def test_a_count_is_the_number_of_a_users_posts_with_the_term(view, monkeypatch):
    monkeypatch.setattr("shna_bench.diagrams.terms.ROWS_AT_ONCE", 20)
    rng = np.random.default_rng(0)
    texts = [" ".join(rng.choice(["a", "bb", "ü", "cc1"], rng.integers(6))) for _ in range(100)]
    user = rng.integers(12, size=100)
    expected = Counter()
    for author, words in zip(user.tolist(), (re.findall(r"\w+", text) for text in texts), strict=True):
        own = words if view == "words" else map(" ".join, pairwise(words))
        expected.update({(author, term) for term in own})
    counts, spellings = spelled_terms(Posts(user, columns={"text": Texts.of(texts)}), 14, view)
    assert (
        dict(zip(zip(counts.nonzero()[0].tolist(), spellings.to_pylist(), strict=True), counts.data, strict=True))
        == expected
    )
