"""A model file under HiGHS: `highs FILE optimum|repair|conflict [GAP]` prints a cost, or a number of rows."""

import sys

import highspy


def main(path: str, question: str, gap: str = "0") -> float:
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(path)
    highs.setOptionValue("mip_rel_gap", float(gap))
    highs.run()
    if question == "conflict":
        highs.setOptionValue("iis_strategy", int(highspy.IisStrategy.kIisStrategyIrreducible))
        return len(highs.getIis()[1].row_index_)
    if question == "repair":
        highs.feasibilityRelaxation(-1, -1, 1)  # bounds may not be missed, and each row costs 1 a unit
    return highs.getInfo().objective_function_value


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
