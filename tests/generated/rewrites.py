"""Programs near a given one: equal to it by a known law, or changed a little."""

import re

from .programs import Term, is_computation, show


def places(term, path=()):
    yield path, term
    for position, part in enumerate(term.parts):
        yield from places(part, (*path, position))


def replaced(term, path, new):
    if not path:
        return new
    parts = list(term.parts)
    parts[path[0]] = replaced(parts[path[0]], path[1:], new)
    return term._replace(parts=tuple(parts))


def _like(model, form, *parts):
    return Term(form, parts, model.type, model.scope)


def _same_tree(maker, term):
    """The laws of call-by-push-value, which hold under any modalities."""
    x, type_ = maker.fresh(), term.type
    yield _like(term, "force(thunk(?))", term)
    yield _like(term, "if ? then ? else ?", maker.value("bool", term.scope), term, term)
    yield _like(term, f"fix(fun {x}: U {show(type_)}. ?)", term)
    if type_[0] == "F":
        yield _like(term, f"? to {x}. return {x}", term)
    if type_[0] == "->":
        yield _like(term, f"fun {x}: {show(type_[1])}. ?({x})", term)
    if type_[0] == "prod":
        yield _like(term, "{ a: ?@a, b: ?@b }", term, term)
    if loop := re.fullmatch(r"fix\(fun (\w+): [^.]*\. \?\)", term.form):
        yield from [_like(term, f"let {loop[1]} be thunk(?). ?", term, term.parts[0])] * 4
    if re.fullmatch(r"\? to \w+\. \?", term.form):
        first, rest = term.parts
        if re.fullmatch(r"\? to \w+\. \?", first.form):
            yield _like(term, first.form, first.parts[0], _like(term, term.form, first.parts[1], rest))
        if first.form.startswith(tuple(maker.world.operators)):
            inside = [_like(term, term.form, each, rest) if is_computation(each.type) else each for each in first.parts]
            yield from [_like(term, first.form, *inside)] * 4


def _of_effects(maker, term):
    """The usual equations of the shipped operators."""
    operators, x, form = maker.world.operators, maker.fresh(), term.form
    for name in sorted({"por", "nor"}.intersection(operators)):
        yield _like(term, f"{name}(?, ?)", term, term)
        if form == f"{name}(?, ?)":
            left, right = term.parts
            yield from [_like(term, form, right, left)] * 3
            yield _like(term, form, _like(term, form, left, right), _like(term, form, right, left))
    if form == "nor(?, ?)":
        yield _like(term, form, term.parts[0], term)
    if form == "por(?, ?)" and "flip" in operators:
        yield _like(term, "flip[1/3](?, flip[1/4](?, ?))", term.parts[0], *term.parts)
    if form == "por(?, ?)" and term.parts[1].form == "nor(?, ?)":
        choices = [_like(term, form, term.parts[0], each) for each in term.parts[1].parts]
        yield from [_like(term, "nor(?, ?)", *choices)] * 4
    if coin := re.fullmatch(r"flip\[([^?]*)\]\(\?, \?\)", form):
        yield from [_like(term, f"flip[1 - ({coin[1]})](?, ?)", *term.parts[::-1])] * 3
    # Under `cost` every pruning of the retry has a diverging path, and costs infinity.
    if "por" in operators and maker.world.scale != "cost":
        yield _like(term, f"fix(fun {x}: U {show(term.type)}. por(?, force({x})))", term)
    if "cost" in operators:
        yield _like(term, "cost[0](?)", term)
    if price := re.fullmatch(r"cost\[([^?]*)\]\(\?\)", form):
        yield from [_like(term, f"cost[({price[1]}) / 2](cost[({price[1]}) / 2](?))", *term.parts)] * 3
    if "lookup" in operators:
        where = maker.index("Loc", term.scope)
        yield _like(term, f"lookup[{where}]({x}. ?)", term)
        yield _like(term, f"lookup[{where}]({x}. update[{where}]({x}, ?))", term)
    if write := re.fullmatch(r"(update\[\w+\]|put)\(\?, \?\)", form):
        yield from [_like(term, f"{write[1]}(2, ?)", term)] * 3


def _some_computation(maker, term):
    return maker.pick([(path, part) for path, part in places(term) if is_computation(part.type)])


def with_a_write(maker, term):
    path, part = _some_computation(maker, term)
    form = f"update[{maker.index('Loc', part.scope)}](?, ?)"
    return replaced(term, path, _like(part, form, maker.value("nat", part.scope), part))


def rewritten(maker, term, effects):
    """One step by a law of the language, or else, if `effects`, by an equation of the operators."""
    path, part = _some_computation(maker, term)
    options = list(_of_effects(maker, part)) if effects and maker.pick([True, True, True, False]) else []
    return replaced(term, path, maker.pick(options or list(_same_tree(maker, part))))


def _reordered(term):
    """The first two steps of a sequence in the other order, if the second does not use the first's result."""
    first = re.fullmatch(r"\? to (\w+)\. \?", term.form)
    if not first or not re.fullmatch(r"\? to \w+\. \?", (rest := term.parts[1]).form):
        return []
    if re.search(rf"\b{first[1]}\b", str(rest.parts[0])):
        return []
    # The moved steps are closed up as text, since the scopes of their parts no longer hold.
    return [
        _like(term, str(_like(term, rest.form, rest.parts[0], _like(term, term.form, term.parts[0], rest.parts[1]))))
    ]


def mutated(maker, term):
    path, part = maker.pick(list(places(term)))
    options = [lambda: maker.term(part.type, part.scope, 0)]
    if is_computation(part.type):
        other = maker.computation(part.type, part.scope, 0)
        x, operators = maker.fresh(), maker.world.operators
        forms = {"por": "por(?, ?)", "nor": "nor(?, ?)", "flip": "flip[99/100](?, ?)"}
        changes = [_like(part, form, part, other) for name, form in forms.items() if name in operators]
        forms = {"test": "test(?)", "cost": "cost[1](?)", "update": "update[l](1, ?)", "write": "write(0, ?)"}
        forms["nor"] = f"fix(fun {x}: U {show(part.type)}. nor(?, force({x})))"
        changes += [_like(part, form, part) for name, form in forms.items() if name in operators]
        changes.append(_like(part, f"(diverge : {show(part.type)})"))
        changes.append(_like(part, "if ? then ? else ?", maker.value("bool", part.scope), part, other))
        if not part.form.startswith("fix"):
            changes += [each for each in part.parts if (each.type, each.scope) == (part.type, part.scope)]
        if re.fullmatch(r"(por|nor|flip\[[^?]*\])\(\?, \?\)", part.form):
            changes += [_like(part, f"{name}(?, ?)", *part.parts[::-1]) for name in ("por", "nor") if name in operators]
        changes += _reordered(part) * 8
        options += [lambda: maker.pick(changes)] * 3
    return replaced(term, path, maker.pick(options)())
