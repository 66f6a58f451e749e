"""Splits, the consensus and its root, against DendroPy and against sets of names."""

from collections import Counter

import dendropy
import numpy as np
import pytest

from subid._trees.consensus import priority_consensus
from subid._trees.groups import Groups, positions, topologies
from subid._trees.rooting import root_at_midpoint, root_by_outgroup
from subid._trees.tree import from_parents


def edges_of(parents, lengths, rooted):
    """Each group of one tree, trivial ones included, with the length of its edge."""
    taxa = (len(parents) + 1) // 2
    below = [{node} if node < taxa else set() for node in range(len(parents))]
    for node, parent in enumerate(parents[:-1]):
        below[parent] |= below[node]
    edges = Counter()
    for clade, length in zip(below[:-1], lengths, strict=False):
        edges[frozenset(clade if rooted or 0 not in clade else below[-1] - clade)] += length
    return edges


def consensus_of(parents, lengths, rooted=False):
    return priority_consensus(Groups(parents, rooted=rooted), lengths, np.zeros_like)


def in_dendropy(tree):
    names = [f"t{taxon}" for taxon in range(len(tree.tips()))]
    return dendropy.Tree.get(data=tree.newick(names), schema="newick", rooting="force-rooted")


def distances(tree):
    read = in_dendropy(tree)
    matrix, taxa = read.phylogenetic_distance_matrix(), sorted(read.taxon_namespace)
    return [matrix.distance(a, b) for a in taxa for b in taxa]


def supports(tree):
    everyone = tree.clades()[tree]
    return {
        (everyone ^ clade if clade & 1 else clade, node.probability)
        for node, clade in tree.clades().items()
        if node.probability is not None
    }


@pytest.mark.parametrize("rooted", [True, False])
@pytest.mark.parametrize("taxa", [3, 4, 5, 9, 70])
def test_groups_topologies_and_consensus_agree_with_counting_sets(random_trees, taxa, rooted):
    parents, lengths = random_trees(taxa, 60)
    parents = parents[np.random.default_rng(1).integers(60, size=60)]
    draws = [edges_of(*draw, rooted) for draw in zip(parents, lengths, strict=True)]
    counts = Counter(g for draw in draws for g in draw if 1 < len(g) < taxa - (not rooted))

    groups = Groups(parents, rooted=rooted)
    found = [frozenset(positions(groups.members(item))) for item in range(len(groups.counts))]
    assert dict(zip(found, groups.counts.tolist(), strict=True)) == counts
    assert groups.counts.tolist() == sorted(counts.values(), reverse=True)
    trees = Counter(map(frozenset, draws)).values()
    assert topologies(parents, rooted=rooted).counts.tolist() == sorted(trees, reverse=True)

    expected = set()
    for group in found:
        if all(group <= other or other <= group or not group & other for other in expected):
            expected.add(group)
    tree = consensus_of(parents, lengths, rooted)
    nodes = {frozenset(positions(c)): node for node, c in tree.clades().items() if node is not tree}
    assert {group for group in nodes if len(group) > 1} == expected
    for group, node in nodes.items():
        key = group if rooted or 0 not in group else frozenset(range(1, taxa))
        held = [draw[key] for draw in draws if key in draw]
        assert node.length == pytest.approx(np.mean(held))
        assert node.probability == (len(held) / 60 if len(group) > 1 else None)


@pytest.mark.parametrize("seed", range(12))
def test_the_midpoint_is_equally_far_from_the_farthest_tip_on_each_side(random_trees, seed):
    tree = consensus_of(*random_trees(3 + seed, 3, seed))
    before, support = distances(tree), supports(tree)
    rooted = root_at_midpoint(tree)
    depths = rooted.depths()
    sides = [max(depths[node] for node in child.postorder()) for child in rooted.children]
    assert sides == pytest.approx([max(before) / 2] * 2, rel=1e-5)
    assert distances(rooted) == pytest.approx(before, rel=1e-5)
    assert supports(rooted) == support
    assert all(node.length >= 0 for node in depths if node is not rooted)


@pytest.mark.parametrize("two_way_root", [False, True])
def test_any_side_of_any_edge_can_be_the_outgroup(random_trees, two_way_root):
    parents, lengths = random_trees(8, 1)

    def fresh():
        if two_way_root:
            return from_parents(parents[0].tolist(), lengths[0].tolist())
        return consensus_of(parents, lengths)

    sides = [side for clade in fresh().clades().values() for side in (clade, 255 ^ clade)]
    for outgroup in set(sides) - {0, 255}:
        rooted, exact = root_by_outgroup(fresh(), outgroup)
        assert exact
        assert {rooted.clades()[child] for child in rooted.children} == {outgroup, 255 ^ outgroup}
        assert {len(node.children) for node in rooted.postorder()} == {0, 2}
        assert distances(rooted) == pytest.approx(distances(fresh()), rel=1e-5)
        assert supports(rooted) == supports(fresh())


def test_a_scattered_outgroup_is_reported_and_kept_on_one_side():
    ladder = np.array([[6, 6, 7, 8, 9, 10, 7, 8, 9, 10, -1]], np.int32)
    rooted, exact = root_by_outgroup(consensus_of(ladder, np.ones((1, 11))), 0b101)
    assert not exact
    assert {rooted.clades()[child] for child in rooted.children} == {0b000111, 0b111000}


def test_a_ladder_deeper_than_the_recursion_limit():
    taxa = 1500
    ladder = [taxa, *range(taxa, 2 * taxa - 1), *range(taxa + 1, 2 * taxa - 1), -1]
    parents = np.array([ladder] * 2, np.int32)
    tree = root_at_midpoint(consensus_of(parents, np.ones(parents.shape))).ladderize()
    assert sorted(tree.tips()) == list(range(taxa))
    assert tree.newick(["x"] * taxa).count("(") == taxa - 1
