"""A compiled block must lead to the very node that single steps lead to."""

import pytest

from qlogic.core.options import Deadline
from qlogic.core.types import Basic
from qlogic.elaborate.loading import Loader
from qlogic.smt.context import Context
from qlogic.unfold import blocks
from qlogic.unfold.machine import Machine
from qlogic.unfold.trees import Branch, Leaf, Operation, Stalled
from qlogic.unfold.values import split

PRELUDE = """
use standard
label l : Loc
def seven = 3 + 4
type shape = sum { dot: unit, line: nat, box: nat * nat }
def area(s: shape): F nat =
  match s { @dot => return 0, @line(x) => return x, @box(p) => match p { (x, y) => return x * y } }
def twice(f: U (nat -> F nat), x: nat): F nat = force(f)(x) to y. force(f)(y)
def rec digits(k: nat): F nat = if k == 0 then return 0 else por(digits(k / 2), digits(k - 3)) to x. return x + k % 2
def rec count(k: nat, odd: bool): F bool = match k { Z => return odd, S(m) => nor(count(m, not odd), count(m, odd)) }
def rec spin(k: nat): F nat = if k < 3 then spin((k + 1) % 3) else return k
def rec square(k: nat): F nat = square(k * k)
under ProbStoreNondet
"""
PROGRAMS = [
    *[f"digits(9) to x. digits(5) to y. return x {operator} y" for operator in "+-*/%"],
    *[f"digits(9) to x. digits(5) to y. return (x {test} y)" for test in ("==", "!=", "<", "<=", ">", ">=")],
    "count(3, true) to a. count(2, false) to c. let d be a and not c. if d or c then return (a, d) else return (c, c)",
    "digits(6) to x. (if x == 0 then return @dot else if x == 1 then return @line(seven) else return @box((x, 3)))"
    " to s. por(area(s), area(@line(x)) to y. area(@box((y, x))))",
    "twice(thunk(fun x: nat. digits(x) to y. return x + y), 4)",
    "digits(5) to x. let t be thunk(por(return x, digits(x))). nor(force(t), force(t) to y. twice(thunk(digits), y))",
    "digits(n % 4) to x. if b and x > 0 then count(x, b) else return (n > x)",
    "lookup[l](v. digits(3) to x. match v { Z => return x, S(w) => update[l](w + x, return w) })",
    "digits(7) to x. spin(x)",
    "digits(4) to x. let r be thunk({ a: digits(x), c: fun y: nat. return x + y }). por(force(r)@a, force(r)@c(2))",
    "digits(3) to x. if x == 1 then diverge else square(x)",
]  # fmt: skip


def unfolded(program, hot):
    """The first nodes of the graph, each with the numbers of its children."""
    loaded = Loader().load_text(f"{PRELUDE}law it (n : nat) (b : bool): ({program}) == diverge")
    assert not loaded.diagnostics, loaded.diagnostics
    law = loaded.module.laws[0]
    context = Context(law.labels, Deadline(60))
    machine = Machine(context, hot)
    scope = {"n": context.variable("n", Basic.NAT), "b": context.variable("b", Basic.BOOL)}
    content = context.variable("content", Basic.NAT)
    nodes = [machine.force(machine.suspend(law.claim.left, scope))]
    found = []
    for node in nodes:
        children, data = [], None
        if isinstance(node, Operation):
            arity = node.effect.operator.arity
            children = [machine.child(node, each) for each in ([content] if arity is None else range(arity))]
            data = node.effect.operator.name, repr(node.effect.value)
        elif isinstance(node, Branch):
            children, data = [machine.arm(node, taken)[0] for taken in (False, True)], repr(node.condition)
        elif isinstance(node, Leaf):
            data = repr(split(context, node.value))
        elif isinstance(node, Stalled):
            data = node.reason
        nodes += [child for child in dict.fromkeys(children) if child not in nodes and len(nodes) < 300]
        found.append((type(node), data, [nodes.index(child) for child in children if child in nodes]))
    return found


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("most_steps", [3, 600])
def test_blocks_agree_with_single_steps(program, most_steps, monkeypatch):
    compiled = []
    compile_block = blocks.compile_block
    monkeypatch.setattr(blocks, "_MOST_STEPS", most_steps)
    monkeypatch.setattr(blocks, "compile_block", lambda *given: compiled.append(given) or compile_block(*given))
    expected = unfolded(program, hot=0)
    assert not compiled
    assert unfolded(program, hot=1) == expected
    assert compiled


def test_no_name_or_numeral_of_a_program_enters_the_source(monkeypatch):
    sources = []
    monkeypatch.setattr(blocks, "exec", lambda *given: sources.append(given[0]) or exec(*given), raising=False)
    program = """let secret be thunk({ secret_field: fun secret_too: nat. return @secret_tag(secret_too + 987654) }).
      por(force(secret)@secret_field(1), return @secret_other) to found.
      match found { @secret_tag(x) => return x, @secret_other => return 987654 }"""
    assert unfolded(program, hot=1) == unfolded(program, hot=0)
    assert sources
    assert not [source for source in sources if "secret" in source or "987654" in source]
