from fractions import Fraction
from xml.etree import ElementTree

from chal._base.search_tree import SearchTree
from chal._base.terms import Named
from chal._views.tree_picture import tree_picture
from tests.views.built import notation


def texts(tree):
    picture = ElementTree.fromstring(tree_picture(tree, notation()).encode())
    return [node.text or "" for node in picture.iter("{http://www.w3.org/2000/svg}text")]


def test_choices_failures_and_solutions_with_their_values():
    tree, name = SearchTree(), Named("<X>&\x01")
    root = tree.grow(None)
    tree.grow(root, ("=", name, 1)).outcome = "failure"
    leaf = tree.grow(root, ("=", name, 2))
    leaf.outcome, leaf.assignment, leaf.value = "solution", [(Named("Y"), 2)], Fraction(3, 5)
    found = texts(tree)
    assert "3 nodes: 1 choice, 1 solution, 1 failure. At most 2,000 nodes are drawn." in found
    assert {"<X>&\ufffd = 1", "value 3/5", "Y = 2"} <= set(found)


def test_a_deep_tree_is_drawn_up_to_the_stated_limit():
    tree, node = SearchTree(), None
    for depth in range(3000):
        node = tree.grow(node, ("=", Named("X"), depth))
    assert any(text.startswith("Cut short: the first 2,000 of 3,000 nodes") for text in texts(tree))


def test_no_labelling():
    assert "Nothing was labelled, so there is no tree." in texts(SearchTree())
