"""The plain encoding: every path unfolded into z3py terms, and one query. Usage: plain.py coins|choices SIZE."""

import sys
from collections.abc import Callable

import z3

Leaf = Callable[[int], z3.ArithRef]


def coins(size: int, leaf: Leaf) -> list[z3.BoolRef]:
    def toss(k: int, phase: int, total: int) -> z3.ArithRef:
        if k == 0:
            return leaf(total)
        return (toss(k - 1, phase, total) + toss(k - 1, phase, total + 1 + (k + phase) % 2)) / 2

    return [toss(size, 0, 0) != toss(size, 1, 0)]


def choices(size: int, leaf: Leaf) -> list[z3.BoolRef]:
    def differ(choose: Callable[[z3.ArithRef, z3.ArithRef], z3.ArithRef]) -> z3.BoolRef:
        def inside(k: int, total: int) -> z3.ArithRef:
            if k == 0:
                return leaf(total)
            return (inside(k - 1, total) + choose(inside(k - 1, total + 1), inside(k - 1, total + 2))) / 2

        def outside(k: int, total: int) -> z3.ArithRef:
            if k == 0:
                return leaf(total)
            return choose(*[(outside(k - 1, total) + outside(k - 1, total + gain)) / 2 for gain in (1, 2)])

        return inside(size, 0) != outside(size, 0)

    return [differ(lambda a, b: z3.If(a >= b, a, b)), differ(lambda a, b: z3.If(a <= b, a, b))]


def main(case: str, size: int) -> int:
    worth = [z3.Real(f"h{total}") for total in range(2 * size + 1)]
    solver = z3.Solver()
    solver.add(*[z3.And(each >= 0, each <= 1) for each in worth])
    solver.add(z3.Or({"coins": coins, "choices": choices}[case](size, worth.__getitem__)))
    return 0 if solver.check() == z3.unsat else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2])))
