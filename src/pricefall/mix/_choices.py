"""What traders are indifferent among at fixed prices, and how near that can come to the supply.

The *nodes* are the goods, and last of all going without. Among substitutes, any two of a trader's
best bundles are joined by swaps of a unit of one node for a unit of another. So supply is matched
as in a maximum flow, along shortest chains of swaps, and the nodes that chains reach from those
left over are the smallest set of greatest excess supply.
"""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from pricefall.mix._minimum import least_point

Bundle = dict[int, int]  # Lots by node.


class BestBundles:
    """A trader's best bundles, over the nodes in which they differ.

    Attributes:
        held: One of them.
        corner: Gives the one with the most of a first node, then of a second, and so on.
    """

    def __init__(self, held: Bundle, corner: Callable[[Sequence[int]], Mapping[int, int]]) -> None:
        self.held, self.corner = held, corner
        self._givers: dict[int, list[int]] = {}

    def givers(self, node: int) -> list[int]:
        """The nodes of which a unit would as gladly be swapped for one of this."""
        if node not in self._givers:
            self._givers[node] = self._least_room(node, [])[1]
        return self._givers[node]

    def room(self, node: int, giver: int) -> int:
        """How many such swaps there may be."""
        return self._least_room(node, [giver])[0]

    def swap(self, node: int, giver: int, lots: int) -> None:
        self.held[node] += lots
        self.held[giver] -= lots
        self._givers.clear()

    def _least_room(self, node: int, without: list[int]) -> tuple[int, list[int]]:
        """Over the sets with this node and not those others: the least that a best bundle could
        have more of one, and the smallest set where that is so."""
        rest = [each for each in self.held if each != node and each not in without]

        def beyond(order: list[int]) -> list[int]:
            corner = self.corner([node, *(rest[k] for k in order), *without])
            return [corner[each] - self.held[each] for each in rest]

        point = least_point(len(rest), beyond)
        own = self.corner([node, *rest, *without])[node] - self.held[node]
        inside = [each for each, entry in zip(rest, point, strict=True) if entry < 0]
        return own + int(sum(min(entry, 0) for entry in point)), inside


class Tie(BestBundles):
    """So many lots, in any mix of the nodes, on top of a `floor`."""

    def __init__(self, held: Bundle, floor: Mapping[int, int]) -> None:
        self.held, self._floor, self._givers = held, floor, {}

    def givers(self, node: int) -> list[int]:
        return [each for each in self.held if each != node and self.room(node, each) > 0]

    def room(self, node: int, giver: int) -> int:
        return self.held[giver] - self._floor.get(giver, 0)


def choice_among(ties: Mapping[tuple[int, ...], int], floor: Mapping[int, int]) -> BestBundles:
    """From the lots, perhaps negative, that are bid on each set of tied nodes. It starts out
    holding as little as it can of the goods."""
    nodes = sorted({node for tie in ties for node in tie}, reverse=True)
    corner = partial(_corner, ties, floor)
    return Tie(corner(nodes), floor) if len(ties) == 1 else BestBundles(corner(nodes), corner)


def _corner(
    ties: Mapping[tuple[int, ...], int], floor: Mapping[int, int], order: Sequence[int]
) -> Bundle:
    bundle = {node: floor.get(node, 0) for node in order}
    place = {node: k for k, node in enumerate(order)}
    for tie, lots in ties.items():
        bundle[min(tie, key=place.__getitem__)] += lots
    return bundle


class Allotment:
    """Some choices, and what the supply of each node has `left` after what they and all others
    hold."""

    def __init__(self, choices: Iterable[BestBundles], left: list[int]) -> None:
        self.left = left
        self._choices: list[list[BestBundles]] = [[] for _ in left]
        for choice in choices:
            for node in choice.held:
                self._choices[node].append(choice)

    def settle(self, anyone_may_enter: bool = False) -> list[int]:
        """Sells all that it can, and returns the smallest set of greatest excess supply. With
        `anyone_may_enter`, that is among the sets of goods alone."""
        without = len(self.left) - 1
        while True:
            roots = [
                n for n, left in enumerate(self.left[: without + 1 - anyone_may_enter]) if left > 0
            ]
            steps, end = self._search(
                roots, lambda n: self.left[n] < 0 or (anyone_may_enter and n == without)
            )
            if end is None:
                return sorted(steps)
            chain, node = [], end
            while (step := steps[node]) is not None:
                chain.append((*step, node))
                node = step[1]
            lots = min(self.left[node], *(choice.room(*ends) for choice, *ends in chain))
            lots = lots if anyone_may_enter and end == without else min(lots, -self.left[end])
            for choice, nearer, giver in chain:
                choice.swap(nearer, giver, lots)
            self.left[node] -= lots
            self.left[end] += lots

    def reach(self, node: int) -> list[int]:
        """The smallest set with this node of which no more could be sold."""
        return sorted(self._search([node], lambda _: False)[0])

    def _search(
        self, roots: list[int], ends: Callable[[int], bool]
    ) -> tuple[dict[int, tuple[BestBundles, int] | None], int | None]:
        steps: dict[int, tuple[BestBundles, int] | None] = dict.fromkeys(roots)
        queue = deque(roots)
        while queue:
            node = queue.popleft()
            for choice in self._choices[node]:
                if all(each in steps for each in choice.held):
                    continue
                for giver in choice.givers(node):
                    if giver not in steps:
                        steps[giver] = choice, node
                        if ends(giver):
                            return steps, giver
                        queue.append(giver)
        return steps, None
