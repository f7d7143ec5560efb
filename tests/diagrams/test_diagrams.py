import re
from itertools import product

import numpy as np
import pytest
from scipy import sparse
from small_networks import DAY, network_of, random_problem

from shna_bench.data.network import Posts, Problem
from shna_bench.diagrams.algebra import parse
from shna_bench.diagrams.counter import Counter
from shna_bench.diagrams.engine import Engine
from shna_bench.diagrams.sets import All, Attribute, Paths, Social
from shna_bench.diagrams.values import combine, encode
from shna_bench.support.errors import UserError
from shna_bench.support.journal import Journal
from shna_bench.support.products import top_of_product
from shna_bench.support.sparse import tidy


def posts_of(network, user):
    posts = network.posts
    return [
        (None if np.isnan(time) else time // DAY, posts.location_names[place] if place >= 0 else None)
        for author, time, place in zip(posts.user, posts.time, posts.location, strict=True)
        if author == user
    ]


def enumerate_instances(name, first, second, anchors, x, y):
    """The instances of a diagram from x to y, listed straight from the paper's drawings. No anchors: one network."""
    paths = [int(number) for number in re.findall(r"\d", name)]
    social = [path for path in paths if path <= 4]
    f, g = first.follows.toarray(), second.follows.toarray()
    choices = []
    if anchors is not None and social:

        def through(a, b):
            return {1: f[x, a] * g[y, b], 2: f[a, x] * g[b, y], 3: f[x, a] * g[b, y], 4: f[a, x] * g[y, b]}

        choices.append([(a, b) for a, b in anchors if all(through(a, b)[path] for path in social)])
    elif social == [1, 1]:
        choices.append([()] if f[x, y] and f[y, x] else [])
    else:
        for path in social:
            via = {1: [f[x, y]], 2: f[x] * f[:, y], 3: f[x] * f[y], 4: f[:, x] * f[:, y]}[path]
            choices.append(np.flatnonzero(via))
    if fields := [path - 5 for path in paths if path in (5, 6)]:
        posts = product(posts_of(first, x), posts_of(second, y))
        choices.append([(p, q) for p, q in posts if all(p[i] is not None and p[i] == q[i] for i in fields)])
    if 7 in paths:
        choices.append([()] if "" != first.attributes["city"][x] == second.attributes["city"][y] else [])
    return list(product(*choices))


def brute_force(problem, name, sides):
    first, second = ((problem.left, problem.right)[side] for side in sides)
    anchors = problem.anchors if sides[0] != sides[1] else None
    counts = [
        [len(enumerate_instances(name, first, second, anchors, x, y)) for y in range(len(second))]
        for x in range(len(first))
    ]
    return np.array(counts, float)


def counted(engine, diagrams, sides):
    counter = engine.counter(diagrams, sides)
    shape = tuple(engine.problem.shape[side] for side in sides)
    factors = counter.factor_counts(tidy(sparse.csr_array(np.ones(shape))))
    return {name: counter.count(number, factors).reshape(shape) for number, name in enumerate(diagrams)}


def share(count, totals):
    return np.divide(count, totals, out=np.zeros_like(count), where=totals > 0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sides", [(0, 0), (1, 1), (0, 1)])
def test_every_diagram_counts_its_instances(seed, sides):
    problem = random_problem(seed, density=0.6)
    counts = counted(Engine(problem, All()), All().diagrams(sides == (0, 1)), sides)
    assert counts
    for name, count in counts.items():
        expected = brute_force(problem, name, sides)
        assert expected.any(), name
        np.testing.assert_array_equal(count, expected, err_msg=name)


def test_the_sets_hold_the_papers_families():
    def papers(diagram_set):
        return [name for name in diagram_set.diagrams(between=True) if "P7" not in name]

    assert [len(papers(each())) for each in (All, Paths, Social, Attribute)] == [6 + 6 + 1 + 8 + 4 + 6, 6, 10, 3]


@pytest.mark.parametrize("seed", range(2))
def test_exact_proximities_follow_definitions_6_and_7(seed):
    problem = random_problem(seed)
    diagrams = All(exact=True, intra_weights={"P2": 5, "P5": 0}, inter_weights={"P1xP6": 3})
    engine = Engine(problem, diagrams)
    for sides in [(1, 1), (0, 1)]:
        between = sides == (0, 1)
        weights = {name: diagrams.weight(name, between) for name in diagrams.diagrams(between)}
        expected = 0
        for name, weight in weights.items():
            count = brute_force(problem, name, sides)
            if between:
                expected += weight * share(2 * count, count.sum(1)[:, None] + count.sum(0))
            else:
                np.fill_diagonal(count, 0)
                expected += weight * share(count + count.T, count.sum(1)[:, None] + count.sum(1))
        found = engine.inter_proximity() if between else engine.intra_proximity(1)
        np.testing.assert_allclose(found.toarray(), expected / sum(weights.values()), atol=1e-6)


@pytest.mark.parametrize("rivalry", [False, True])
@pytest.mark.parametrize("support", [False, True])
def test_features_follow_their_formulas(support, rivalry):
    problem = random_problem(0)
    engine = Engine(problem, Social(exact=True, support=support, rivalry=rivalry, inter_weights={"P1": 11}))
    expected = []
    for name in engine.inter_diagrams:
        count = brute_force(problem, name, (0, 1))
        x = share(2 * count, count.sum(1)[:, None] + count.sum(0)) * (np.log1p(count) if support else 1)
        expected.append(x**0.25 * share(x**4, (x**4).sum(1)[:, None] + (x**4).sum(0) - x**4) if rivalry else x)
    found = engine.inter_features.features(tidy(sparse.csr_array(np.ones(problem.shape))))
    np.testing.assert_allclose(found.T.reshape(-1, *problem.shape), expected, atol=1e-5)
    np.testing.assert_allclose(engine.inter_evidence().toarray(), (10 * expected[0] + sum(expected)) / 20, atol=1e-5)


def test_evidence_can_be_counted_through_other_anchors():
    problem, others = random_problem(0), random_problem(1).anchors
    found = Engine(problem, All()).inter_evidence(others)
    assert (found != Engine(Problem(problem.left, problem.right, others), All()).inter_evidence()).nnz == 0


def test_truncated_proximity_keeps_few_pairs_at_their_exact_values():
    problem = random_problem(0, 40, 40, 20, density=0.2)
    exact, kept = (Engine(problem, Paths(exact=exact, neighbours=3)).inter_proximity() for exact in (True, False))
    assert 40 * 3 <= kept.nnz <= 80 * 3
    np.testing.assert_allclose(kept.data, exact[kept.nonzero()], rtol=1e-5)


def test_a_part_sees_instances_that_leave_it():
    features = Engine(random_problem(1), All(exact=True)).inter_features
    left, right = np.array([1, 4]), np.array([0, 2, 5])
    whole, part = (
        each.features(tidy(sparse.csr_array(np.ones(shape)))).T.reshape(-1, *shape)
        for each, shape in [(features, (7, 8)), (features.take(left, right), (2, 3))]
    )
    assert part.any()
    np.testing.assert_allclose(part, whole[:, left][:, :, right])


def test_a_hub_is_counted_like_anyone_else():
    left = tidy(
        sparse.csr_array(([2, 3], ([0, 1], [5, 150])), shape=(3, 200))
        + sparse.csr_array(np.outer([0, 0, 1], np.ones(200)))
    )
    right = tidy(sparse.csr_array(np.array([np.arange(200.0), np.arange(200) < 100])))
    counts = Counter.of([(left, right)], [(0,)]).factor_counts(tidy(sparse.csr_array(np.ones((3, 2)))))
    np.testing.assert_array_equal(counts.reshape(3, 2), (left @ right.T).toarray())


@pytest.mark.parametrize(("low", "step"), [(0, 1), (0, 10**6), (-20, 10**6), (0, 2**57)])
def test_codes_keep_the_order_of_values_and_of_pairs_of_them(low, step):
    rng = np.random.default_rng(0)
    values, present = step * rng.integers(low, 40, (2, 2, 300)), rng.random((2, 2, 300)) < 0.9
    codes = combine(*map(encode, values, present))
    both, pairs = present.all(axis=0), np.moveaxis(values, 0, -1)
    assert np.array_equal(np.array(codes) >= 0, both)
    ranks = np.unique(pairs[both], axis=0, return_inverse=True)[1].ravel()
    assert np.array_equal(np.unique(np.array(codes)[both], return_inverse=True)[1], ranks)


def test_top_of_product_finds_the_largest_entries():
    first, second = (tidy(sparse.random_array(shape, density=0.3, rng=0)) for shape in [(30, 20), (20, 40)])
    found, full = top_of_product(first, second, 4).toarray(), (first @ second).toarray()
    np.testing.assert_allclose(found, np.where(full >= np.sort(full)[:, [-4]], full, 0), rtol=1e-5)


def test_a_value_that_everyone_shares_is_the_one_left_unvisited():
    users = 5000
    values = tidy(sparse.hstack([np.ones((users, 1)), 0.5 * sparse.eye_array(users)]))
    top = top_of_product(values, values.T.tocsr(), 3, visits=10)
    assert (top.diagonal() > 0).all()
    assert np.bincount(top.indices).max() < 100


def test_a_diagram_can_be_written_as_text():
    problem, text = random_problem(0), "follow @ follow @ anchor @ (follow * follow.T)"
    engine = Engine(problem, Social(inter={"mine": text}))
    f, g, t = problem.left.follows.toarray(), problem.right.follows.toarray(), np.zeros(problem.shape)
    t[tuple(problem.anchors.T)] = 1
    assert str(parse(text)) == text
    np.testing.assert_array_equal(counted(engine, engine.inter_diagrams, (0, 1))["mine"], f @ f @ t @ (g * g.T))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"inter": {"x": "follow @ like"}}, "'like' is unknown"),
        ({"inter": {"x": "follow @"}}, "Cannot read the diagram 'follow @'"),
        ({"inter": {"x": "follow @ at"}}, "ends at a user"),
        ({"inter": {"x": "write @ at"}}, "start and end at a user"),
        ({"inter": {"x": "follow @ follow"}}, "never reaches the other network"),
        ({"inter": {"x": "anchor"}}, "between two other steps"),
        ({"intra": {"x": "follow @ anchor @ follow"}}, "no intra-network diagram"),
        ({"inter_weights": {"P9": 1}}, "inter_weights names 'P9'"),
        ({"cell": 0}, "diagrams.cell must be above 0"),
    ],
)
def test_a_bad_setting_names_its_cause(settings, cause):
    with pytest.raises(UserError, match=cause):
        All(**settings)


def test_diagrams_without_data_drop_out_with_a_note():
    problem, journal = random_problem(0), Journal()
    problem = Problem(network_of(problem.left.follows), problem.right, problem.anchors)
    assert list(Engine(problem, All(), journal).inter_diagrams) == list(Social().diagrams(between=True))
    assert "drop out" in journal.notes[0]
    assert "posts" in journal.notes[0]
    with pytest.raises(UserError, match="No diagram of this set joins the two networks"):
        _ = Engine(problem, Attribute()).inter_diagrams


def test_coordinates_meet_in_cells_when_the_sites_share_no_place_name():
    def side(points, name):
        posts = Posts(
            np.arange(2, dtype=np.int32), None, np.zeros(2, np.int32), np.array([name], object), np.array(points)
        )
        return network_of(np.zeros((2, 2)), posts)

    left, right = side([[1.001, -2.001], [5, 5]], "a"), side([[1.001, 2.001], [1.009, -2.009]], "b")
    engine = Engine(Problem(left, right, np.zeros((0, 2), np.int32)), All())
    assert counted(engine, engine.inter_diagrams, (0, 1))["P6"].tolist() == [[0, 1], [0, 0]]


def test_the_time_bin_and_the_cell_decide_which_posts_meet():
    def side(time, latitude):
        posts = Posts(np.zeros(1, np.int32), np.array([time]), None, None, np.array([[latitude, 0.001]]))
        return network_of(np.zeros((1, 1)), posts)

    problem = Problem(side(100.0, 0.001), side(5000.0, 0.05), np.zeros((0, 2), np.int32))
    for diagrams, expected in [(All(), [1, 0]), (All(time_bin=3600), [0, 0]), (All(cell=0.1), [1, 1])]:
        engine = Engine(problem, diagrams)
        counts = counted(engine, engine.inter_diagrams, (0, 1))
        assert [counts["P5"].item(), counts["P6"].item()] == expected
