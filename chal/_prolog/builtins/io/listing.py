"""Showing clauses."""

from __future__ import annotations

from typing import TYPE_CHECKING

from chal._base import expect
from chal._base.errors import existence_error, type_error
from chal._base.terms import Term, Var, deref
from chal._prolog.builtins.io.streams import output_stream
from chal._prolog.builtins.io.term_output import term_text, variable_names
from chal._prolog.builtins.option_lists import OptionList
from chal._prolog.builtins.predicate_patterns import matching, predicate_pattern
from chal._prolog.builtins.text import is_list_cell
from chal._prolog.engine.database import USER
from chal._prolog.engine.goals import is_indicator
from chal._prolog.engine.registry import builtin
from chal._syntax.layout import format_clause

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine
    from chal._prolog.engine.procedures import Procedure


@builtin("portray_clause(+Clause)")
def portray_clause(machine: Machine, clause: Term) -> bool:
    """Write Clause as program text, with letters for its variables and one goal to a line."""
    return portray_clause_to(machine, None, clause)


@builtin("portray_clause(+Stream, +Clause)")
@builtin("portray_clause(+Stream, +Clause, +Options)")
def portray_clause_to(machine: Machine, stream: Term, clause: Term, options: Term = None) -> bool:
    """Like portray_clause/1, to a stream. The option variable_names(Pairs) names variables."""
    names = variable_names(OptionList(options, "write_option"))
    output_stream(machine, stream).write(format_clause(clause, machine.runtime.operators, names))
    return True


@builtin("listing")
@builtin("listing(:What)")
def listing(machine: Machine, what: Term = None) -> bool:
    """Write the module's clauses: all, or those of Name, Name/Arity, Name//Arity or a list of these."""
    what, module = predicate_pattern(Var() if what is None else what)
    if type(what) is Var:
        procedures = [each for owner, each in matching(machine, module, what, Var()) if each.module == owner]
    else:
        wanted = expect.proper_list(what) if is_list_cell(what) or what == "[]" else [what]
        procedures = [procedure for each in wanted for procedure in _matching(machine, each, module)]
    for procedure in procedures:
        _list(machine, procedure)
    return True


def _matching(machine: Machine, what: Term, module: Term) -> list[Procedure]:
    name, module = predicate_pattern(what, module)
    arity: Term = Var()
    if is_indicator(expect.bound(name)):
        if type(deref(name[2])) is not Var:
            arity = expect.integer(name[2]) + 2 * (name[0] == "//")
        name = expect.bound(name[1])
    if type(name) is not str:
        raise type_error("predicate_indicator", what)
    owned = matching(machine, module, name, arity) or matching(machine, Var(), name, arity)
    found = dict.fromkeys(procedure for _, procedure in owned)
    if not found:
        message = (
            f"the program does not define {term_text(machine, what)}; for built-in predicates, use help/1"
        )
        raise existence_error("procedure", what, message)
    return sorted(found, key=lambda procedure: procedure.key)


def _list(machine: Machine, procedure: Procedure) -> None:
    runtime, stream = machine.runtime, output_stream(machine)

    def prefixed(term: Term) -> Term:
        return term if procedure.module == USER else (":", procedure.module, term)

    indicator = term_text(machine, prefixed(("/", *procedure.key)))
    words = {"dynamic": "dynamic", "multifile": "multifile", "tabled": "table"}
    declarations = [
        f":- {word} {indicator}.\n" for kind, word in words.items() if kind in procedure.declarations
    ]
    if declarations:
        stream.write("".join(declarations) + "\n")
    for clause in list(procedure.store.all):
        machine.monitor.poll()
        written = clause.sentence.names if clause.sentence is not None else {}
        names = {variable: name for name, variable in written.items()}
        stream.write(format_clause((":-", clause.head, clause.body), runtime.operators, names))
    stream.write("\n")
