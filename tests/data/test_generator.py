import numpy as np
import pytest

from shna_bench.data.loading import data_fingerprint
from shna_bench.data.sources.synthetic import Synthetic, SyntheticPaper
from shna_bench.support.errors import UserError


def edge_overlap(data):
    left, right = (data.left.follows, data.right.follows)
    left, right = (follows[users][:, users] for follows, users in zip((left, right), data.anchors.T, strict=True))
    return left.multiply(right).nnz / left.nnz


def test_the_default_has_the_papers_users_and_follows(loaded):
    data = loaded(Synthetic())
    sizes = [(len(side), side.follows.nnz, len(side.posts)) for side in (data.left, data.right)]
    assert sizes == [(5392, 76_972, 9 * 5392), (5223, 164_920, 20 * 5223)]
    assert (len(data.anchors), data.notes) == (3134, ())
    assert 0.45 < edge_overlap(data) < 0.6
    follows, posts = data.right.follows, data.right.posts
    assert follows.multiply(follows.T).nnz / follows.nnz == pytest.approx(0.42, abs=0.01)
    for counts in (follows.sum(axis=0), np.bincount(posts.location), np.unique_counts(posts.time // 3600).counts):
        assert counts.max() > 20 * counts.mean()


def test_synthetic_paper_has_the_papers_posts_and_locations():
    data = SyntheticPaper().read(None, 0)
    sizes = [(len(s.posts), np.count_nonzero(np.bincount(s.posts.location))) for s in (data.left, data.right)]
    assert sizes == [(48_756, 38_921), (9_490_707, 297_182)]


def test_the_seed_decides(loaded):
    first, again, other = (data_fingerprint(loaded(Synthetic(users=100), seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_the_knobs(loaded):
    def shared_visits(data):
        left, right = (
            {*zip(p.user, p.location_names[p.location], strict=True)} for p in (data.left.posts, data.right.posts)
        )
        counterpart = dict(data.anchors.tolist())
        return len({(counterpart.get(user), place) for user, place in left} & right)

    clean, noisy = (loaded(Synthetic(1000, overlap=0.9, link_noise=noise, post_noise=noise)) for noise in (0, 1))
    assert len(clean.anchors) == 900
    assert edge_overlap(clean) == 1 and edge_overlap(noisy) < 0.4
    assert shared_visits(clean) > 1.5 * shared_visits(noisy)


def test_the_smallest_size_without_posts(loaded):
    data = loaded(Synthetic(users=10, left_posts=0, right_posts=0))
    assert (len(data.left), data.left.posts, data.right.posts) == (10, None, None)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"users": 0}, "dataset.users is 0"),
        ({"overlap": 0}, "dataset.overlap is 0"),
        ({"link_noise": 2}, "dataset.link_noise is 2"),
        ({"users": 10**11}, "GiB of memory.*Lower dataset.users"),
    ],
)
def test_bad_settings_are_named(loaded, settings, message):
    with pytest.raises(UserError, match=message):
        loaded(Synthetic(**settings))
