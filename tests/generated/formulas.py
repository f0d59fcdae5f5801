"""Well-typed formulas, as text. They lean towards those that tell many results apart."""

from .programs import Programs

DEGREES = {
    "bool": ["false", "true"],
    "prob": ["0", "1", "1/2", "1/3", "3/4"],
    "reward": ["0", "1", "1/2", "3", "2", "infinity"],
    "cost": ["0", "1", "1/2", "3", "2", "infinity"],
}
MEMBERS = {
    "nat": ["0", "1", "2", "3"],
    "bool": ["false", "true"],
    "prob": ["0", "1", "1/2", "3/5", "7/8", "2/7"],
    "real": ["0", "1", "1/2", "3", "7/5"],
    "Loc": ["l", "r", "other"],
}


class Formulas:
    """With `quantifiers`, formulas may hold `sup` and `inf`, on which the reference often gives only a range."""

    def __init__(self, random, world, negation, quantifiers=False):
        self._pick, self._world, self._negation, self._quantifiers = random.choice, world, negation, quantifiers
        self._programs = Programs(random, world)

    def degree(self, naturals=()):
        """A truth value, which may read the state and these naturals."""
        pick = self._pick
        read = [*naturals, *naturals, *["state[l]", "state[l]", "state[r]"] * self._world.stateful]
        text = pick(DEGREES[self._world.scale])
        for _ in range(pick([1, 2, 3]) if read else 0):
            test = pick(["{} == 0", "{} == 1", "{} % 2 == 0", "{} > 1", f"{{}} == {pick(read)}"]).format(pick(read))
            text = f"(if {test} then {pick(DEGREES[self._world.scale])} else {text})"
        return text

    def formula(self, type_, size=1, naturals=()):
        def smaller(*bound):
            return self.formula(type_, size - 1, (*naturals, *bound))

        shapes = ["plain"] * 6 + ["\\/", "/\\", "step"] + ["not"] * self._negation + ["sup", "inf"] * self._quantifiers
        shapes += ["sum"] * (self._world.stateful and self._world.scale != "bool")
        match self._pick(shapes) if size > 0 else "plain":
            case "plain":
                return self._plain(type_, size, naturals)
            case "not":
                return f"not {smaller()}"
            case "step":
                return f"step({smaller()}, {self.degree(naturals)})"
            case "sum":
                return f"sum({smaller()}, 1/2: state[l := 1], 1/3: state[l := 0, r := 2])"
            case "sup" | "inf" as word:
                name = self._programs.fresh() + "'"
                if self._world.stateful and self._pick([False, False, True]):
                    return f"{word}({name}: Loc. {smaller(f'state[{name}]')})"
                return f"{word}({name}: nat. {smaller(name)})"
            case connective:
                return f"({smaller()} {connective} {smaller()})"

    def _plain(self, type_, size, naturals):
        def of(inner):
            return self.formula(inner, size, naturals)

        match type_:
            case "nat":
                return f"{{v => {self.degree((*naturals, 'v'))}}}"
            case "unit":
                return f"const({self.degree(naturals)})"
            case "bool":
                return f"(@true({of('unit')}) \\/ @false({of('unit')}))"
            case ("U", inner):
                return f"thunk({of(inner)})"
            case ("*", first, second):
                return self._pick(["(fst({}) /\\ snd({}))", "(fst({}) \\/ snd({}))"]).format(of(first), of(second))
            case ("sum", first, second):
                return f"(@a({of(first)}) \\/ @b({of(second)}))"
            case ("->", argument, result):
                given = self._programs.value(argument, tuple((name, "nat") for name in naturals if "[" not in name), 2)
                return f"[{given}] {of(result)}"
            case ("prod", first, second):
                return f"[@a] {of(first)}" if self._pick([True, False]) else f"[@b] {of(second)}"
        name, sorts = self._pick(self._world.modalities)
        arguments = f"[{', '.join(self._argument(sort, naturals) for sort in sorts)}]" if sorts else ""
        return f"{name}{arguments}({of(type_[1])})"

    def _argument(self, sort, naturals):
        if sort == "nat":
            return self._pick([*MEMBERS[sort], *[name for name in naturals if "[" not in name] * 3])
        if sort in MEMBERS:
            return self._pick(MEMBERS[sort])
        key, result = sort.split(" -> ", 1)
        first, rest = (self._pick(MEMBERS[result]) if result in MEMBERS else self.degree() for _ in range(2))
        return f"{{ {'oops' if key == 'Err' else 0}: {first}, else: {rest} }}"
