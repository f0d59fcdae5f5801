"""Goals and normal forms as text in the language, in the user's names where they have them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import count

from qlogic.core.modalities import Operator
from qlogic.core.types import ThunkType
from qlogic.prove.programs.induction.goals import Goal
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import is_tail_call
from qlogic.prove.programs.induction.terms import (
    Branch,
    Datum,
    Effects,
    Fixed,
    Form,
    Loop,
    Observer,
    Tagged,
    Term,
    Thunk,
    Unknown,
    Value,
    Variable,
    mentioned,
    parts,
)
from qlogic.search.induction.chains import conjuncts, reads, type_of
from qlogic.search.induction.scalar_text import AND, SUM, ScalarText
from qlogic.smt.expressions import Expr
from qlogic.syntax.printing import show_quantity, show_sort, show_type


class Wording:
    """Gives each variable that it meets a name of its own."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        law = setting.inquiry.law
        self._thunks = {name for name, range_ in law.binders if isinstance(range_, ThunkType)}
        self._names: dict[Hashable, str] = {}
        self._taken = {label.name for label in law.labels}
        self._forced: set[Unknown] = set()
        self.natural, self.quantity = ScalarText(self._scalar, True), ScalarText(self._scalar, False)

    def name(self, variable: Variable) -> str:
        key = variable.data if isinstance(variable, Expr) else variable
        if key not in self._names:
            own = variable.data.name if isinstance(variable, Expr) else variable.name
            stem = own if own.isidentifier() and own not in ("_", "state") else "x"
            name = next(each for n in count() if (each := f"{stem}{n or ''}") not in self._taken)
            self._names[key] = name
            self._taken.add(name)
            if isinstance(variable, Datum):
                self._names[variable.size.data] = f"the size of {name}"
            if isinstance(variable, Unknown) and own in self._thunks:
                self._forced.add(variable)
        return self._names[key]

    def _scalar(self, node: Expr) -> str:
        if node.operands:
            inside = ", ".join(map(self.quantity, node.operands))
            return f"state[{inside}]" if isinstance(node.data, Fixed) else f"{node.data.name}({inside})"
        return self.name(node)

    def law(self, goal: Goal, name: str) -> str:
        """The goal as a declaration."""
        parts_ = self._stated(goal)
        names = [each for each in goal.variables if each in mentioned(goal.left, goal.right, tuple(parts_))]
        binders = "".join(
            f" ({self.name(each)} : {self._range(each)})"
            for each in sorted(names, key=lambda each: not isinstance(each, Expr))
        )
        where = f" where {' and '.join(self.quantity(each, AND) for each in parts_)}" if parts_ else ""
        return f"law {name}{binders}{where}: {self.claim(goal)}"

    def goal(self, goal: Goal) -> str:
        claim, where = self.claim(goal), " and ".join(self.quantity(each, AND) for each in self._stated(goal))
        return f"{claim}, where {where}" if where else claim

    def _stated(self, goal: Goal) -> list[Expr]:
        """The parts of the condition that a law could state, and that bear on the sides."""
        names = set(mentioned(goal.left, goal.right))
        names.update(
            *[
                mentioned(its or ())
                for each in names
                if isinstance(each, Unknown) and each.effects
                for _, its in each.effects.permissions
            ]
        )
        return [
            each
            for each in conjuncts(goal.condition)
            if reads(names, each)
            and not any(isinstance(getattr(name, "data", None), Fixed) for name in mentioned(each))
        ]

    def _range(self, variable: Variable) -> str:
        if isinstance(variable, Expr):
            return show_sort(variable.data.domain)
        if isinstance(variable, Datum):
            return show_type(variable.type)
        self.name(variable)
        text = show_type(ThunkType(variable.type) if variable in self._forced else variable.type)
        return (
            text
            if variable.effects in (None, self._setting.everything)
            else f"{text} with {self.effects(variable.effects)}"
        )

    def effects(self, effects: Effects | None) -> str:
        effects = effects or self._setting.everything
        listed = [self._operator(operator, indices or ()) for operator, indices in effects.permissions]
        listed += ["diverge"] * effects.diverges
        return f"{{ {', '.join(listed)} }}" if listed else "{ }"

    def _operator(self, operator: Operator, indices: Sequence[Value]) -> str:
        shown = [self.quantity(each) for each in indices if isinstance(each, Expr)]
        return f"{operator.name}[{', '.join(shown)}]" if shown else operator.name

    def claim(self, goal: Goal) -> str:
        for each in goal.variables:
            self.name(each)
        left, relation, right = goal.left, str(goal.relation), goal.right
        if goal.is_about_degrees:
            flipped = left.head is Form.GIVEN
            left, right = (right, left) if flipped else (left, right)
            relation = relation.replace("<", ">") if flipped != self._setting.space.scale.reversed else relation
        return f"{self.term(left)} {relation} {self.term(right)}"

    def value(self, value: Value, level: int = 0) -> str:
        if isinstance(value, Expr):
            return self.natural(value, level) if value.bounds.whole and value.kind != "label" else self.quantity(value)
        if isinstance(value, tuple):
            return f"({', '.join(map(self.value, value))})"
        if isinstance(value, Tagged):
            inside = self.value(value.payload)
            return f"@{value.tag}" + (
                "" if value.payload == () else inside if isinstance(value.payload, tuple) else f"({inside})"
            )
        if isinstance(value, Thunk):
            return f"thunk({self._entries(value.entries, 0)})"
        if isinstance(value, Unknown):
            name = self.name(value)
            return name if value in self._forced else f"thunk({name})"
        return f"@{value}" if isinstance(value, str) else self.name(value)

    def _entries(self, entries: Sequence[Branch], position: int) -> str:
        given = [each.binder[position : position + 1] if isinstance(each.binder, tuple) else () for each in entries]
        if not given or not given[0]:
            return self.term(entries[0].body) if entries else "{}"
        if isinstance(given[0][0], str):
            fields = {
                tag: [each for each, its in zip(entries, given, strict=True) if its == (tag,)] for (tag,) in given
            }
            return "{ " + ", ".join(f"{tag}: {self._entries(its, position + 1)}" for tag, its in fields.items()) + " }"
        binder = given[0][0]
        names, rest = self._pattern(binder), self._entries(entries, position + 1)
        self._release(binder)
        if isinstance(binder, tuple) and binder:
            names, rest = "pair", f"let {names} be pair. {rest}"
        return f"fun {names}: {show_type(type_of(binder))}. {rest}"

    def _pattern(self, binder: Value) -> str:
        self._forced.update(each for each in parts(binder) if isinstance(each, Unknown))
        if isinstance(binder, tuple):
            return f"({', '.join(map(self._pattern, binder))})" if binder else "_"
        return self.value(binder)

    def _release(self, binder: Value) -> None:
        for each in parts(binder):
            self._taken.discard(self._names.pop(each.data if isinstance(each, Expr) else each, ""))

    def _under(self, branch: Branch) -> tuple[str, str]:
        used = reads([each for each in parts(branch.binder) if not isinstance(each, Thunk)], branch.body)
        texts = self._pattern(branch.binder) if used else "_", self.term(branch.body)
        self._release(branch.binder)
        return texts

    def term(self, term: Term) -> str:
        head, values, branches = term.head, term.values, term.branches
        if isinstance(head, Unknown | Loop):
            called = self._call(head, values)
            if is_tail_call(term):
                return called
            names, rest = self._under(branches[0])
            return f"{called}; {rest}" if names == "_" else f"{called} to {names}. {rest}"
        if isinstance(head, Operator):
            operands = [self.value(each) for each in values[1 + len(head.indices) :]]
            operands += [
                ". ".join(self._under(each)) if head.arity is None else self.term(each.body) for each in branches
            ]
            return f"{self._operator(head, values[1 : 1 + len(head.indices)])}({', '.join(operands)})"
        if isinstance(head, Observer):
            given = iter(values)
            arguments = [show_quantity(each.table) if each else self._degree(next(given)) for each in head.functions]
            member = f"{head.modality.name}[{', '.join(arguments)}]" if arguments else head.modality.name
            return f"{member}({self.term(branches[0].body)})"
        bodies = [] if head is Form.CASE else [self.term(each.body) for each in branches]
        match head:
            case Form.RETURN:
                return f"return {self.value(values[0], SUM)}"
            case Form.IF:
                return f"if {self.value(values[0])} then {bodies[0]} else {bodies[1]}"
            case Form.CASE if isinstance(subject := values[0], Datum):
                arms = [(tag, *self._under(each)) for (tag, _), each in zip(subject.cases, branches, strict=True)]
                listed = ", ".join(f"@{tag}({names}) => {body}" for tag, names, body in arms)
                return f"match {self.name(subject)} {{ {listed} }}"
            case Form.WRITE:
                return f"({bodies[0]}) at state[{self.value(values[0])} := {self._degree(values[1])}]"
            case Form.SCORE:
                return f"worth({self._degree(values[0])})"
            case Form.GIVEN:
                return self._degree(values[0])
            case Form.JOIN | Form.MEET:
                return "(" + (" \\/ " if head is Form.JOIN else " /\\ ").join(bodies) + ")"
            case Form.NOT:
                return f"not {bodies[0]}"
        return "diverge"

    def _degree(self, value: Value) -> str:
        return self.quantity(value) if isinstance(value, Expr) else self.value(value)

    def _call(self, head: Unknown | Loop, values: tuple[Value, ...]) -> str:
        if isinstance(head, Unknown):
            text = self.name(head)
            text = f"force({text})" if head in self._forced else text
        else:
            captured, values = values[: len(head.recursion.captured)], values[len(head.recursion.captured) :]
            text = head.recursion.fix.name or f"fix({', '.join(['..', *map(self.value, captured)])})"
        for value in values:
            if isinstance(value, str):
                text += f"@{value}"
            else:
                continued = text.endswith(")") and not text.startswith(("force(", "fix("))
                text = f"{text[:-1]}, {self.value(value)})" if continued else f"{text}({self.value(value)})"
        return text
