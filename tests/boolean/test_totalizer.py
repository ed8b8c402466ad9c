from itertools import product

import pytest

from chal._backends.sat.solver import Sat
from chal._backends.sat.totalizer import Totalizer
from chal._base.monitor import Monitor


@pytest.mark.parametrize("size", range(1, 8))
def test_a_bound_allows_exactly_the_counts_up_to_it(size):
    sat = Sat(Monitor())
    literals = [sat.new_variable() for _ in range(size)]
    totalizer = Totalizer(sat, literals)
    for count in range(size):
        bound = totalizer.at_most(count)
        for signs in product((1, -1), repeat=size):
            chosen = [sign * literal for sign, literal in zip(signs, literals, strict=True)]
            assert sat.solve([bound, *chosen]) == (signs.count(1) <= count)
