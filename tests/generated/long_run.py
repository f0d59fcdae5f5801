"""Many cases with the search for counterexamples off in the prover: `python -m tests.generated.long_run [SEED]`."""

import sys
import time
import traceback
from functools import cache
from itertools import islice
from unittest import mock

from qlogic.decide import session

from .outcomes import Outcome, summary
from .properties import PROPERTIES, checked, distinct_cases

CASES = 50_000
# The properties take turns, so that a run that is interrupted has the same mix.
CASES_A_ROUND = {
    "near pairs": 459,
    "tables": 1,
    "proofs": 4,
    "stores": 3,
    "unknowns": 8,
    "recursions": 6,
    "lists": 3,
    "lemmas": 4,
    "bounds": 6,
    "unfoldings": 2,
    "mirages": 1,
    "closed forms": 1,
    "modalities": 2,
}


def cases(seed):
    streams = {name: distinct_cases(name, PROPERTIES[name].makers, seed) for name in CASES_A_ROUND}
    while True:
        for name, count in CASES_A_ROUND.items():
            yield from ((name, case) for case in islice(streams[name], count))


def run(seed, outcomes):
    for number, (name, case) in enumerate(islice(cases(seed), CASES), 1):
        try:
            outcomes[name].append(checked(PROPERTIES[name].check, case))
        except Exception:
            outcomes[name].append(Outcome("failed"))
            traceback.print_exc()
        if number % 500 == 0:
            print(f"{number} cases in {time.process_time():.0f} s of processor time", flush=True)


def main():
    outcomes = {name: [] for name in CASES_A_ROUND}
    # As within a file, what was proved of a theory is kept from one law to the next.
    with mock.patch.object(session, "searching_facts", cache(session.searching_facts)):
        try:
            run(int(sys.argv[1]) if sys.argv[1:] else 1, outcomes)
        finally:
            print(*summary(outcomes), sep="\n")
    return int(any(each.status == "failed" for own in outcomes.values() for each in own))


if __name__ == "__main__":
    sys.exit(main())
