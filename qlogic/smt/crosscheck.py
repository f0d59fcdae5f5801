"""A second solver's answer to a query. cvc5 reads the same SMT-LIB text, and shares no code with Z3."""

from __future__ import annotations

from typing import Literal

from qlogic.core.diagnostics import InternalError
from qlogic.core.options import Deadline

_MOST_SECONDS_A_QUERY = 10.0


def second_opinion(script: str, deadline: Deadline) -> Literal["sat", "unsat", "unknown"]:
    import cvc5

    seconds = min(deadline.remaining(), _MOST_SECONDS_A_QUERY)
    if seconds <= 0:
        return "unknown"
    terms = cvc5.TermManager()
    solver = cvc5.Solver(terms)
    solver.setOption("tlimit-per", str(max(1, int(seconds * 1000))))
    solver.setOption("verbosity", "-1")
    symbols = cvc5.SymbolManager(terms)
    parser = cvc5.InputParser(solver, symbols)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "query")
    try:
        while not (command := parser.nextCommand()).isNull():
            said = command.invoke(solver, symbols).strip()
            if command.getCommandName() == "check-sat":
                return "sat" if said == "sat" else "unsat" if said == "unsat" else "unknown"
            if said.startswith("(error"):
                raise InternalError(f"cvc5 rejects a query: {said}")
    except RuntimeError as error:
        raise InternalError(f"cvc5 cannot read a query: {error}") from error
    raise InternalError("a query has no (check-sat)")
