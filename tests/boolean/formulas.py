"""Random `bool:` terms, and their meaning by the definition."""

from itertools import product

from chal._base.monitor import Monitor
from chal._base.terms import make_list, split_list
from chal._base.trail import Trail
from chal._model.expressions import read_relation
from chal._model.unknowns import BOOLEAN, Unknown
from chal._theories.boolean.store import BooleanStore

MEANINGS = {
    "/\\": lambda a, b: a and b,
    "\\/": lambda a, b: a or b,
    "xor": lambda a, b: a != b,
    "->": lambda a, b: not a or b,
    "<->": lambda a, b: a == b,
    "=": lambda a, b: a == b,
    "\\=": lambda a, b: a != b,
}


class PlainScope:
    def resolve(self, leaf, sort):
        return leaf


def unknowns(count):
    return [Unknown(index, f"x{index}") for index in range(count)]


def read(term):
    return read_relation(BOOLEAN, (":", "bool", term), PlainScope())


def new_store(*terms):
    store = BooleanStore(Trail(), Monitor())
    assert all(store.add(read(term)) for term in terms)
    return store


def random_term(random, leaves, depth):
    roll = random.random()
    if depth == 0 or roll < 0.1:
        return random.choice(leaves) if random.random() < 0.95 else random.randrange(2)
    if roll < 0.25:
        return ("~", random_term(random, leaves, depth - 1))
    if roll < 0.35:
        inputs = [random_term(random, leaves, depth // 2) for _ in range(random.randrange(6))]
        return ("card", make_list(random.sample(range(6), random.randint(1, 4))), make_list(inputs))
    functor = random.choice([*MEANINGS, "\\/", "->"])
    return (functor, random_term(random, leaves, depth - 1), random_term(random, leaves, depth - 1))


def value(term, point):
    if type(term) is not tuple:
        return bool(point[term] if isinstance(term, Unknown) else term)
    if term[0] == ":":
        return value(term[2], point)
    if term[0] == "~":
        return not value(term[1], point)
    if term[0] == "card":
        count = sum(value(item, point) for item in split_list(term[2])[0])
        allowed = split_list(term[1])[0]
        return any(count == item if type(item) is int else item[1] <= count <= item[2] for item in allowed)
    return MEANINGS[term[0]](value(term[1], point), value(term[2], point))


def points(leaves):
    return [dict(zip(leaves, bits, strict=True)) for bits in product((0, 1), repeat=len(leaves))]


def models(terms, leaves):
    return [point for point in points(leaves) if all(value(term, point) for term in terms)]
