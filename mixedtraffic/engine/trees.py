"""Shortest-path trees.

Costs change little from one round of an assignment to the next, and so does the order in which
Dijkstra's method would settle the vertices. `regrow` therefore sweeps the vertices in their
previous order, without a heap, and runs Dijkstra's method only from the few that this gets wrong.
Both correct labels, so arcs may have negative costs as long as no cycle has.
"""

from typing import NamedTuple, cast

import numpy as np

from mixedtraffic.engine.graph import Graph, Star
from mixedtraffic.engine.jit import inlined, kernel
from mixedtraffic.model.arrays import Floats, Indices

_ABSENT = -1
_PLACED = -2
_EMPTY = cast(int, np.int64(0))  # a literal zero would have `_drain` compiled a second time


class Tree(NamedTuple):
    """A tree, and the heap that grows it.

    Attributes:
        label: By vertex, the cost of reaching it.
        parent: By vertex, the slot of the arc that reaches it; -1 at a root.
        heap: The vertices whose arcs are still to be scanned, as a 4-ary heap.
        key: By place in the heap, that vertex's label.
        place: By vertex, its place in the heap; negative if it has none.
        swept_at: By vertex, its label once `regrow` has swept it, and until then minus infinity.
    """

    label: Floats
    parent: Indices
    heap: Indices
    key: Floats
    place: Indices
    swept_at: Floats


def new_tree(n_vertices: int) -> Tree:
    """Room for one tree."""
    label, key, swept_at = np.empty((3, n_vertices))
    parent, heap, place = np.empty((3, n_vertices), np.int32)
    return Tree(label, parent, heap, key, place, swept_at)


@inlined
def push(heap: Indices, key: Floats, place: Indices, size: int, vertex: int, label: float) -> int:
    """Add a vertex to the heap, or lower its key. Returns the new size."""
    at = place[vertex]
    if at < 0:
        at, size = size, size + 1
    while at > 0:
        above = (at - 1) >> 2
        if key[above] <= label:
            break
        heap[at], key[at] = heap[above], key[above]
        place[heap[at]] = at
        at = above
    heap[at], key[at], place[vertex] = vertex, label, at
    return size


@inlined
def pop(heap: Indices, key: Floats, place: Indices, size: int) -> int:
    """Remove and return the vertex with the least key. The caller counts `size` down."""
    top = heap[0]
    size -= 1
    moved, label = heap[size], key[size]
    at = 0
    while 4 * at + 1 < size:
        least = 4 * at + 1
        least_key = key[least]
        for child in range(least + 1, min(least + 4, size)):
            least = child if key[child] < least_key else least
            least_key = min(key[child], least_key)
        if least_key >= label:
            break
        heap[at], key[at] = heap[least], least_key
        place[heap[at]] = at
        at = least
    heap[at], key[at], place[moved] = moved, label, at
    place[top] = _ABSENT
    return int(top)


@kernel
def _drain(star: Star, cost: Floats, tree: Tree, size: int) -> int:
    """Run Dijkstra's method until the heap is empty. Returns the number of scans."""
    first, head = star.first, star.head
    label, parent, heap, key, place, _ = tree
    scans = 0
    while size > 0:
        vertex = pop(heap, key, place, size)
        size -= 1
        scans += 1
        so_far = label[vertex]
        for slot in range(np.uint32(first[vertex]), np.uint32(first[vertex + 1])):
            onward = np.uint32(head[slot])
            reached = so_far + cost[slot]
            if reached < label[onward]:
                label[onward], parent[onward] = reached, slot
                size = push(heap, key, place, size, head[slot], reached)
    return scans


@kernel
def grow(star: Star, cost: Floats, tree: Tree) -> None:
    """Grow a tree from every vertex whose label is finite. `cost` is by slot."""
    label, parent, heap, key, place, _ = tree
    size = _EMPTY
    for vertex in range(len(label)):
        parent[vertex], place[vertex] = -1, _ABSENT
        if label[vertex] < np.inf:
            size = push(heap, key, place, size, vertex, label[vertex])
    _drain(star, cost, tree, size)


@kernel
def regrow(star: Star, cost: Floats, root: int, order: Indices, tree: Tree) -> None:
    """Grow the tree of `root`, helped by `order`: the vertices, roughly by rising label.

    The tree is exact for any order. The order is improved in place for the next call.
    """
    first, head = star.first, star.head
    label, parent, heap, key, place, swept_at = tree
    for vertex in range(len(label)):
        label[vertex], swept_at[vertex], place[vertex] = np.inf, -np.inf, _ABSENT
    label[root], spare = 0.0, np.uint32(root)
    size = _EMPTY
    for position in range(len(order)):
        swept = np.uint32(order[position])
        so_far = swept_at[swept] = label[swept]
        for slot in range(np.uint32(first[swept]), np.uint32(first[swept + 1])):
            onward = np.uint32(head[slot])
            reached, known = so_far + cost[slot], label[onward]
            # Whether an arc improves a label is a coin toss, so this is written without a branch:
            # an arc that does not improve it goes to the root's entry, which is reset below.
            label[onward] = min(reached, known)
            parent[onward if reached < known else spare] = slot
            if reached < swept_at[onward]:
                swept_at[onward] = reached
                size = push(heap, key, place, size, head[slot], reached)
    parent[root] = -1
    if _drain(star, cost, tree, size) > len(order) // 32:
        _sort_by_label(order, tree)
        _put_parents_first(star, order, tree)


@inlined
def _sort_by_label(order: Indices, tree: Tree) -> None:
    """Write `order` to the idle `tree.heap` by label: a counting sort with a bucket per vertex."""
    label, by_label, count = tree.label, tree.heap, tree.place
    last = len(order) - 1
    farthest = 1e-300
    for vertex in range(len(order)):
        count[vertex] = 0
        if label[vertex] < np.inf:
            farthest = max(farthest, label[vertex])
    scale = max(last - 1, 0.5) / farthest
    for vertex in range(len(order)):
        count[np.uint32(min(max(label[vertex], 0.0) * scale, last))] += 1
    filled = 0
    for bucket in range(len(order)):
        count[bucket], filled = filled, filled + count[bucket]
    for vertex in order:
        place = np.uint32(min(max(label[np.uint32(vertex)], 0.0) * scale, last))
        by_label[np.uint32(count[place])] = vertex
        count[place] += 1


@inlined
def _put_parents_first(star: Star, order: Indices, tree: Tree) -> None:
    """Copy `tree.heap` to `order`, with each vertex after its parent, which free arcs may tie."""
    label, parent, by_label, _, place, _ = tree
    tail = star.tail
    for vertex in range(len(order)):
        place[vertex] = _ABSENT
    filled = 0
    for vertex in by_label:
        first = filled
        while place[vertex] == _ABSENT:
            place[vertex], order[filled] = _PLACED, vertex
            filled += 1
            if label[vertex] < np.inf and parent[vertex] >= 0:
                vertex = tail[parent[vertex]]
        for step in range((filled - first) // 2):
            order[first + step], order[filled - 1 - step] = (
                order[filled - 1 - step],
                order[first + step],
            )


def spread(star: Star, cost: Floats, label: Floats) -> Floats:
    """By vertex, the least of `label` at any vertex plus the cost from there; `cost` is by arc."""
    tree = new_tree(star.n_vertices)
    tree.label[:] = label
    grow(star, cost[star.arc], tree)
    return tree.label


def cost_matrix(graph: Graph, cost: Floats, origins: Indices, destinations: Indices) -> Floats:
    """Shape (origins, destinations): the least cost between road nodes; `cost` is by arc."""
    star, tree = graph.star, new_tree(graph.star.n_vertices)
    slot_cost, sinks = cost[star.arc], graph.sink[destinations]
    matrix = np.empty((len(origins), len(destinations)))
    for row, origin in enumerate(origins):
        tree.label[:] = np.inf
        tree.label[graph.source[origin]] = 0.0
        grow(star, slot_cost, tree)
        matrix[row] = np.where(destinations == origin, 0.0, tree.label[sinks])
    return matrix
