% Linear programs: library(simplex), solved exactly by {}/1 and bb_inf/4.
%
% A state is lp(Rows, Integral, Solution). Rows has a row(Name, Products, Relation, Constant) for each
% constraint, latest first, where Name is `unnamed` or named(Term). Solution is `unsolved`, or
% solved(Sign, Objective, Values): Sign times Objective is least at Values, an assoc of the variables.

%! gen_state(-State)
%  State is a linear program with no constraints. Its variables are ground terms, and are never negative.
gen_state(lp([], [], unsolved)).

%! constraint(+Constraint, +State0, -State)
%! constraint(+Name, +Constraint, +State0, -State)
%  Add `Left =< Number`, `Left >= Number`, `Left = Number` or `integral(Variable)`. Left is a list of
%  variables and of products such as `3*x`.
constraint(Constraint, State0, State) :- added(unnamed, Constraint, State0, State).
constraint(Name, Constraint, State0, State) :-
    must_be(ground, Name),
    added(named(Name), Constraint, State0, State).

added(Name, Constraint, State0, State) :-
    must_be(ground, Constraint),
    parts(State0, Rows, Integral, _),
    (   Constraint = integral(Variable)
    ->  State = lp(Rows, [Variable|Integral], unsolved)
    ;   Constraint =.. [Relation, Left, Right], memberchk(Relation, [=<, >=, =])
    ->  products(Left, Products),
        exact(Right, Constant),
        State = lp([row(Name, Products, Relation, Constant)|Rows], Integral, unsolved)
    ;   refuse(domain_error(linear_constraint, Constraint),
               "write List =< Number, List >= Number, List = Number or integral(Variable)")
    ).

parts(State, Rows, Integral, Solution) :-
    must_be(nonvar, State),
    (   State = lp(Rows, Integral, Solution) -> true
    ;   refuse(type_error(simplex_state, State), "this is no linear program; start one with gen_state/1")
    ).

refuse(Formal, Message) :- throw(error(Formal, context(_, Message))).

products(Left, Products) :- must_be(list, Left), must_be(ground, Left), maplist(product, Left, Products).

product(Factor*Variable, Coefficient*Variable) :- !, exact(Factor, Coefficient).
product(-Variable, -1*Variable) :- !.
product(Variable, 1*Variable).

% Through the solver, so that 1/3 is a third and 0.1 a tenth.
exact(Expression, Number) :-
    (   rational(Expression) -> Number = Expression
    ;   _ is Expression, {Number = Expression}, must_be(rational, Number)
    ).

%! constraint_add(+Name, +Left, +State0, -State)
%  Add the list Left to the left side of the constraint called Name.
constraint_add(Name, Left, State0, lp(Rows, Integral, unsolved)) :-
    parts(State0, Rows0, Integral, _),
    named_row(Name, Rows0, Before, row(Named, Old, Relation, Constant), After),
    products(Left, New),
    append(New, Old, Products),
    append(Before, [row(Named, Products, Relation, Constant)|After], Rows).

named_row(Name, Rows, Before, Row, After) :-
    must_be(ground, Name),
    (   append(Before, [Found|After], Rows), Found = row(named(Name), _, _, _)
    ->  Row = Found
    ;   refuse(existence_error(constraint, Name), "no constraint has this name; constraint/4 gives one")
    ).

%! minimize(+Objective, +State0, -State)
%! maximize(+Objective, +State0, -State)
%  State is State0 solved for Objective, a list like a constraint's left side. It fails if there is no
%  solution, or no best one.
minimize(Objective, State0, State) :- optimized(1, Objective, State0, State).
maximize(Objective, State0, State) :- optimized(-1, Objective, State0, State).

optimized(Sign, Objective, State0, lp(Rows, Integral, solved(Sign, Products, Values))) :-
    parts(State0, Rows, Integral, _),
    products(Objective, Products),
    findall(Values, once(optimum(Sign, Products, Rows, Integral, Values)), [Values]).

optimum(Sign, Objective, Rows, Integral, Values) :-
    findall(Name-_, mentioned(Name, Objective, Rows, Integral), Mentions),
    sort(1, @<, Mentions, Pairs),
    list_to_assoc(Pairs, Values),
    pairs_values(Pairs, Variables),
    maplist(related(=<, 0), Variables),
    maplist(post_row(Values), Rows),
    weighted_sum(Objective, Values, Cost),
    maplist(value_in(Values), Integral, Wholes),
    (   Wholes == [] -> true ; bb_inf(Wholes, Sign*Cost, _, Point), Wholes = Point ),
    minimize(Sign*Cost),
    maplist(lowest, Variables).

mentioned(Name, Objective, Rows, Integral) :-
    (   member(_*Name, Objective)
    ;   member(row(_, Products, _, _), Rows), member(_*Name, Products)
    ;   member(Name, Integral)
    ).

post_row(Values, row(_, Products, Relation, Constant)) :-
    weighted_sum(Products, Values, Sum),
    related(Relation, Sum, Constant).

related(=<, Left, Right) :- {Left =< Right}.
related(>=, Left, Right) :- {Left >= Right}.
related(=, Left, Right) :- {Left = Right}.

weighted_sum(Products, Values, Sum) :- foldl(add_product(Values), Products, 0, Sum).

add_product(Values, Coefficient*Name, Sum, Sum + Coefficient*Value) :- get_assoc(Name, Values, Value).

value_in(Values, Name, Value) :- get_assoc(Name, Values, Value).

% Taking each variable in turn to its least value ends at a vertex.
lowest(Variable) :- ( nonvar(Variable) -> true ; minimize(Variable) ).

solution(State, Sign, Objective, Values) :-
    parts(State, _, _, Solution),
    (   Solution = solved(Sign, Objective, Values) -> true
    ;   refuse(existence_error(solution, State), "solve this linear program with maximize/3 or minimize/3 first")
    ).

%! variable_value(+State, +Variable, -Value)
%  Variable has Value in a solved State. One that the program does not mention is 0.
variable_value(State, Variable, Value) :-
    solution(State, _, _, Values),
    must_be(ground, Variable),
    (   get_assoc(Variable, Values, Found) -> Value = Found ; Value = 0 ).

%! objective(+State, -Value)
%  Value is the optimum of a solved State.
objective(State, Value) :-
    solution(State, _, Objective, Values),
    weighted_sum(Objective, Values, Sum),
    Value is Sum.

%! shadow_price(+State, +Name, -Price)
%  In a solved State, the optimum changes by Price for each unit added to the number of the constraint
%  Name. Integral variables are held at their values.
shadow_price(State, Name, Price) :-
    solution(State, Sign, Objective, Values),
    parts(State, Rows, Integral, _),
    named_row(Name, Rows, Before, _, _),
    findall(Duals, once(dual_solution(Sign, Objective, Rows, Integral, Values, Duals)), [Duals]),
    length(Before, Index),
    nth0(Index, Duals, Dual),
    Price is Sign*Dual.

% By complementary slackness, a solution of the dual program is optimal if it gives no price to a row
% that has slack, and no reduced cost to a variable above 0.
dual_solution(Sign, Objective, Rows, Integral, Values, Duals) :-
    maplist(dual_variable(Values), Rows, Duals),
    foldl(column_entries, [row(_, Objective, _, _)|Rows], [-Sign|Duals], Entries, []),
    keysort(Entries, Sorted),
    group_pairs_by_key(Sorted, Columns),
    maplist(post_column(Values, Integral), Columns),
    maplist(nearest_zero, Duals).

dual_variable(Values, row(_, Products, Relation, Constant), Dual) :-
    weighted_sum(Products, Values, Sum),
    (   Sum =\= Constant -> Dual = 0 ; Relation == (=) -> true ; related(Relation, Dual, 0) ).

column_entries(row(_, Products, _, _), Dual, Entries, Rest) :- foldl(entry(Dual), Products, Entries, Rest).

entry(Dual, Coefficient*Name, [Name-Coefficient*Dual|Rest], Rest).

post_column(Values, Integral, Name-Terms) :-
    foldl(add_term, Terms, 0, Sum),
    get_assoc(Name, Values, Value),
    (   memberchk(Name, Integral) -> true ; Value > 0 -> {Sum = 0} ; {Sum =< 0} ).

add_term(Term, Sum, Sum + Term).

nearest_zero(Dual) :- ( {Dual = 0} -> true ; entailed(Dual > 0) -> minimize(Dual) ; maximize(Dual) ).

%! transportation(+Supplies, +Demands, +Costs, -Amounts)
%  Amounts is a cheapest way to ship all Supplies and meet all Demands. Like Costs, it has a row for each
%  supply and a column for each demand. It fails if the two totals differ.
transportation(Supplies, Demands, Costs, Amounts) :-
    maplist(must_be(list), [Supplies, Demands]),
    must_be(list(list), Costs),
    (   same_length(Supplies, Costs), maplist(same_length(Demands), Costs) -> true
    ;   refuse(domain_error(cost_matrix, Costs), "the costs need a row for each supply and a column for each demand")
    ),
    findall(Rows, once(cheapest_transport(Supplies, Demands, Costs, Rows)), [Amounts]).

cheapest_transport(Supplies, Demands, Costs, Rows) :-
    maplist(same_length, Costs, Rows),
    append(Rows, Amounts),
    maplist(related(=<, 0), Amounts),
    maplist(adds_up, Rows, Supplies),
    foldl(column_adds_up, Demands, Rows, _),
    append(Costs, Prices),
    foldl(add_cost, Prices, Amounts, 0, Cost),
    minimize(Cost),
    maplist(lowest, Amounts).

adds_up(Amounts, Given) :- exact(Given, Total), foldl(add_term, Amounts, 0, Sum), {Sum = Total}.

column_adds_up(Demand, Rows, Rests) :- maplist(first_and_rest, Rows, Column, Rests), adds_up(Column, Demand).

first_and_rest([First|Rest], First, Rest).

add_cost(Given, Amount, Sum, Sum + Price*Amount) :- exact(Given, Price).

%! assignment(+Costs, -Assignment)
%  Assignment has one 1 in each row and column of the square matrix Costs, and 0 elsewhere, at the least cost.
assignment(Costs, Assignment) :-
    must_be(list, Costs),
    findall(1, member(_, Costs), Ones),
    transportation(Ones, Ones, Costs, Assignment).
