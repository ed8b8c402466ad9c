% A loan at 1% a period: forwards finds the payment for a debt, and backwards the debt for a payment.

:- use_module(library(clpq)).

run(forwards(Periods), Payment) :- loan(120000, Periods, Payment).
run(backwards(Periods), Debt) :- loan(Debt, Periods, 1250).

loan(Debt, Periods, _) :-
    {Periods = 0, Debt = 0}.
loan(Debt, Periods, Payment) :-
    {Periods >= 1, Left = Debt*101/100 - Payment, Later = Periods - 1},
    loan(Left, Later, Payment).
