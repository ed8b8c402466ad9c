"""What each rule of the grammar builds."""

from __future__ import annotations

from chal._base.terms import CONS, NIL, Term, make_list
from chal._syntax.grammar import Token
from chal._syntax.precedence import Precedence

Run = list[Token]
Terms = tuple[list[Term], list[int]]  # and the offsets where they start


class TermBuilder:
    """The methods are the grammar's aliases. A finished term goes back into its run as a TERM token."""

    __slots__ = ("argument_limit", "precedence")

    def __init__(self, precedence: Precedence, argument_limit: int) -> None:
        self.precedence = precedence
        self.argument_limit = argument_limit

    def begin_run(self, item: Token) -> Run:
        return [item]

    def extend_run(self, run: Run, item: Token) -> Run:
        run.append(item)
        return run

    def join_runs(self, run: Run, separator: Token, item: Token) -> Run:
        run += (separator, item)
        return run

    def first_term(self, run: Run) -> Terms:
        return [self.precedence.term_of(run, self.argument_limit)], [run[0][2]]

    def next_term(self, terms: Terms, comma: Token, run: Run) -> Terms:
        terms[0].append(self.precedence.term_of(run, self.argument_limit))
        terms[1].append(run[0][2])
        return terms

    def compound(self, functor: Token, arguments: Terms, closer: Token) -> Token:
        name = CONS if functor[1] == "." and len(arguments[0]) == 2 else functor[1]
        term = (name, *arguments[0])
        self.precedence.starts[id(term)] = arguments[1]
        return "TERM", term, functor[2]

    def bracketed(self, opener: Token, run: Run, closer: Token) -> Token:
        return "TERM", self.precedence.term_of(run), opener[2]

    def curly(self, opener: Token, run: Run, closer: Token) -> Token:
        term = ("{}", self.precedence.term_of(run))
        self.precedence.starts[id(term)] = [run[0][2]]
        return "TERM", term, opener[2]

    def proper_list(self, opener: Token, elements: Terms, closer: Token) -> Token:
        return "TERM", make_list(elements[0], NIL), opener[2]

    def partial_list(self, opener: Token, elements: Terms, bar: Token, tail: Run, closer: Token) -> Token:
        return "TERM", make_list(elements[0], self.precedence.term_of(tail, self.argument_limit)), opener[2]
