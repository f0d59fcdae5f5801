"""Whether a premise implies a conclusion, wherever the law's `where` holds."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import product

from qlogic.core.numbers import Rational
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, serial_of, subexpressions, unknowns
from qlogic.smt.rewriting import rebuild, replace

_SECONDS = 3.0
_MOST_SPLITS, _MOST_TERMS = 5, 2_000
# From this degree on, the solver is slow on tests under products, and on products of sums.
_HARD_DEGREE = 3


def is_valid(inquiry: Inquiry, premise: Expr, conclusion: Expr) -> bool:
    """False promises nothing."""
    context = inquiry.context
    condition = context.implies(context.both(inquiry.assumptions, premise), conclusion)
    return all(inquiry.solver.valid(each, _SECONDS, sweep=False) for each in cases(context, condition))


def cases(context: Context, condition: Expr, splits: int = _MOST_SPLITS) -> Iterator[Expr]:
    """Conditions that are all valid just if this one is. A natural that is tested is taken as 0, and as a successor."""
    nodes = subexpressions((condition,))
    if _degree(nodes) < _HARD_DEGREE or any(node.operation == "for all" for node in nodes):
        yield condition
        return
    for node in nodes if splits else ():
        tested = unknowns((node,)) if node.operation in ("equal", "at most", "max") else []
        natural = len(tested) == 1 and not tested[0].operands and tested[0].kind == "number" and tested[0].bounds.whole
        if natural and _degree(subexpressions((node,))) == 1:
            for case in (context.zero, context.add(tested[0], context.one)):
                yield from cases(context, replace(context, condition, {tested[0]: case}), splits - 1)
            return
    yield _multiplied_out(context, nodes)


def _degree(nodes: list[Expr]) -> int:
    degrees: dict[Expr, int] = {}
    for node in nodes:
        parts = [degrees[operand] for operand in node.operands]
        degrees[node] = (
            sum(parts) if node.operation == "product" else max(parts, default=int(node.operation == "apply"))
        )
    return max(degrees.values())


def _multiplied_out(context: Context, nodes: list[Expr]) -> Expr:
    """The last of the nodes, with each finite sum or product as a sum of monomials, whose factors are in one order."""
    done: dict[Expr, Expr] = {}
    terms: dict[Expr, dict[tuple[Expr, ...], Rational]] = {}
    for node in nodes:
        parts = [terms[each] for each in node.operands if each in terms]
        pairs: list[tuple[tuple[Expr, ...], Rational]]
        if node.operation == "sum" and len(parts) == len(node.operands):
            pairs = [((), node.data[0])]
            pairs += [
                (key, w * each) for part, w in zip(parts, node.data[1], strict=True) for key, each in part.items()
            ]
        elif node.operation == "product" and len(parts) == 2 and len(parts[0]) * len(parts[1]) <= _MOST_TERMS:
            factors = product(parts[0].items(), parts[1].items())
            pairs = [(tuple(sorted(a + b, key=serial_of)), x * y) for (a, x), (b, y) in factors]
        else:
            done[node] = rebuild(context, node, [done[each] for each in node.operands])
            if node.kind == "number" and node.bounds.finite:
                terms[node] = {(): node.data} if node.is_constant else {(done[node],): 1}
            continue
        terms[node] = {}
        for key, weight in pairs:
            terms[node][key] = terms[node].get(key, 0) + weight
        done[node] = context.linear(
            0, [(reduce(context.multiply, key, context.one), w) for key, w in terms[node].items()]
        )
    return done[nodes[-1]]
