"""Strongly connected components, by Tarjan's algorithm without recursion."""

from __future__ import annotations

from collections.abc import Iterator, Sequence


def components(successors: Sequence[Sequence[int]]) -> Iterator[list[int]]:
    """Each component, after all those that it reaches. Within one, nodes found later come first."""
    finished = len(successors) + 1
    # The height on the stack of the lowest node that each can reach: 0 before a visit, `finished` after.
    lowest = [0] * len(successors)
    stack: list[int] = []
    for root in range(len(successors)):
        if lowest[root]:
            continue
        stack.append(root)
        lowest[root] = 1
        path = [(root, 1, iter(successors[root]))]
        while path:
            node, height, rest = path[-1]
            for following in rest:
                if not lowest[following]:
                    stack.append(following)
                    lowest[following] = len(stack)
                    path.append((following, len(stack), iter(successors[following])))
                    break
                if lowest[following] < lowest[node]:
                    lowest[node] = lowest[following]
            else:
                path.pop()
                if lowest[node] == height:
                    component = stack[height - 1 :]
                    del stack[height - 1 :]
                    for member in component:
                        lowest[member] = finished
                    yield component[::-1]
                elif lowest[node] < lowest[path[-1][0]]:
                    lowest[path[-1][0]] = lowest[node]
