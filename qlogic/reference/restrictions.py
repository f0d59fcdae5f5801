"""Whether a closed term keeps to a `with`, by its text.

The term's arguments and results hold no thunk, so every operator of its tree is written in it. Without `fix` and
`diverge` it is simply typed, recursive types holding no thunk either, and so every path of its tree ends.
"""

from __future__ import annotations

from collections.abc import Mapping

from qlogic.core.claims import Permission, Restriction
from qlogic.core.nodes import Node, descendants
from qlogic.core.quantities import Constant
from qlogic.core.substitution import substitute
from qlogic.core.terms import Diverge, Fix, Perform, Value
from qlogic.reference.quantities import evaluate


def keeps_to(term: Node, restriction: Restriction, binders: Mapping[str, Value | Constant]) -> bool:
    """False promises nothing. `binders` gives the values of those that the restriction mentions."""
    for node in descendants(term):
        if isinstance(node, Diverge | Fix) and not restriction.diverges:
            return False
        if isinstance(node, Perform) and not any(_allows(each, node, binders) for each in restriction.permissions):
            return False
    return True


def _allows(permission: Permission, performed: Perform, binders: Mapping[str, Value | Constant]) -> bool:
    if permission.operator is not performed.operator:
        return False
    return permission.indices is None or all(
        not index.free and evaluate(index, {}) == evaluate(substitute(allowed, binders), {})
        for index, allowed in zip(performed.indices, permission.indices, strict=True)
    )
