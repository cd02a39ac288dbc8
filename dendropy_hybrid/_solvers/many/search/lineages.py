"""One tree's lineage: ripping it out, marking where it may join again, and routing it there.

Lineages return in the reverse order of their ripping. So each finds its tree as it left it, but
for the way in which polytomies are resolved.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine, wide
from dendropy_hybrid._solvers.many.bits import NONE, single
from dendropy_hybrid._solvers.many.search.floods import reach_down
from dendropy_hybrid._solvers.many.search.state import (
    LOOSE,
    STACK,
    State,
    below,
    redirect,
    save_vertex,
    saved_node,
)


@subroutine
def node_beneath(state: State, e: int, tree: int) -> int:
    """The node at the lower end of the tree's path through ``e``."""
    word, bit, trees = tree >> 6, single(tree), state.trees
    while True:
        here = state.vertex[e >> 1]
        if here.left < 0:
            break
        if here.right < 0 or not trees[here.right, word].use & bit:
            e = wide(here.left)
        elif not trees[here.left, word].use & bit:
            e = wide(here.right)
        else:
            break
    return wide(state.node_at[e >> 1, tree])


@subroutine
def unsplice(state: State, n: int) -> None:
    """Take ``n`` out of its refinement. It keeps its parent, for its return."""
    node = state.node
    fork = saved_node(state, wide(node[n].parent))  # another may take its vertex
    sibling = wide(fork.left + fork.right - n)
    redirect(saved_node(state, wide(fork.parent)), wide(node[n].parent), sibling)
    saved_node(state, sibling).parent = fork.parent
    saved_node(state, n).beside = sibling


@subroutine
def rip(state: State, e: int, tree: int) -> None:
    """Loosen the tree's lineage beneath ``e``, unless it hangs from the top of a loose one."""
    tally, edge, node = state.tally[0], state.edge, state.node
    n = node_beneath(state, e, tree)
    fork = node[node[n].parent]
    if fork.parent < 0 or fork.beside >= 0:
        return
    word, bit, v = tree >> 6, single(tree), wide(node[n].tie)
    while v != fork.tie:
        save_vertex(state, v)
        e = 2 * v + (state.trees[2 * v, word].use & bit == NONE)
        state.trees[e, word].use ^= bit
        edge[e].load -= fork.weight
        if edge[e].load == 0:
            edge[e].open = False
            tally.standing -= edge[e ^ 1].open
        v = wide(edge[e].tail)
        tally.work += 3
    unsplice(state, n)
    state.lists[LOOSE, tally.loose] = n
    tally.loose += 1


@subroutine
def mark_target(state: State, n: int) -> None:
    """Start the downward flood on the paths where the loose ``n`` may join its tree.

    That is the path above its sibling, and each path that touches a fork of the same polytomy.
    Of those only the nearest are taken, since a polytomy may have thousands.
    """
    tally, node, queue = state.tally[0], state.node, state.lists[STACK]
    label, top = node[node[n].parent].label, wide(node[n].beside)
    if node[top].label != label:  # the sibling's own polytomy may have another top by now
        while node[node[top].parent].label == node[top].label:
            top = wide(node[top].parent)
    queue[0] = top
    done, count = 0, 1
    while done < min(count, tally.reach):
        m = wide(queue[done])
        done += 1
        if m >= 0 and node[m].label == label:
            queue[count], queue[count + 1] = node[m].left, node[m].right
            count += 2
        m = ~m if m < 0 else m  # a complement stands for a fork that was reached from beneath
        if node[m].beside >= 0:
            continue  # the top of another loose lineage has no path
        above = node[node[m].parent]
        if m == top and above.label == label:
            top = wide(node[m].parent)
            queue[count], queue[count + 1] = above.left + above.right - m, ~top
            count += 2
        tree, v = wide(node[m].tree), wide(node[m].tie)
        word, bit = tree >> 6, single(tree)
        while v != above.tie:
            e = 2 * v + (state.trees[2 * v, word].use & bit == NONE)
            state.trees[e, word].down |= bit
            reach_down(state, e)
            v = wide(state.edge[e].tail)
            tally.work += 1


@subroutine
def route(state: State, n: int) -> None:
    """Follow the downward flood back from ``n`` to its target, and fork there.

    Of two ways it more often takes the one with more trees, so that the other may fall idle.
    """
    tally, edge, node, trees = state.tally[0], state.edge, state.node, state.trees
    tree, v = wide(node[n].tree), wide(node[n].tie)
    word, bit, e = tree >> 6, single(tree), 2 * v
    while True:
        last, e = e, 2 * v
        if trees[e + 1, word].down & bit and (
            not trees[e, word].down & bit
            or below(tally, wide(edge[e].load + edge[e + 1].load + 2)) > edge[e].load
        ):
            e += 1
        if trees[e, word].use & bit:
            break
        save_vertex(state, v)
        trees[e, word].use |= bit
        edge[e].load += node[n].weight
        v = wide(edge[e].tail)
        tally.work += 3
    sibling = node_beneath(state, wide(state.vertex[v].left + state.vertex[v].right - last), tree)
    number = wide(node[n].parent)
    fork = saved_node(state, number)
    fork.parent, fork.left, fork.right, fork.tie = node[sibling].parent, sibling, n, v
    redirect(saved_node(state, wide(fork.parent)), sibling, number)
    saved_node(state, sibling).parent = number
    saved_node(state, n).beside = -1
    state.node_at[v, tree] = number
