"""The moves of the exact search, and why an optimal network begins with one of them.

Take an optimal binary network. Call a vertex with two children *real* if some tree uses both
edges. Go to a lowest vertex that is real, or is a reticulation above a vertex with two children.
Beneath it is a plain tree, and its leaves are *parts* of lineages: all the trees of a lineage, or
some that reticulations have split off. Stacked reticulations can come in any order, so each
proper part costs one. The parts beneath one child of that vertex share no tree.

**A fork.** If the vertex is real, no tree has more than two leaves beneath it, so the plain tree
may have any shape. Put side by side two parts that share a tree. They are siblings in each tree
that they share, and merge into one lineage.

**A tangle.** Otherwise the parts merge, and the reticulation splits them into two lineages. A
part whose trees all take one parent could hang above the reticulation, on that parent's edge. So
in a network with the fewest vertices beneath reticulations, there are two parts or more, of
different lineages, and each goes both ways. That takes four trees or more.

A move has *members*, the lineages, which are chosen here. `parts` chooses their parts.

**Splits in vain.** Say that it has failed to drop a lineage from some trees at a cost of 1. Then it
fails to split those trees off, or fewer, since that leaves more leaves. It also fails after any
steps that do not touch the lineage, since they could as well have come after the drop.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine
from dendropy_hybrid._solvers.many.bits import count, lowest
from dendropy_hybrid._solvers.many.exact.pairs import weigh_both
from dendropy_hybrid._solvers.many.exact.parts import begin_part, leave_open, may_succeed
from dendropy_hybrid._solvers.many.exact.state import (
    MERGE,
    SPLIT,
    TANGLES,
    SearchStack,
    note,
    transfer,
)


@subroutine
def next_members(search: SearchStack, depth: int) -> bool:
    """Step to the next members that the bounds allow, and begin the first one's parts."""
    frame = search.frame[depth]
    while (frame.stage < TANGLES and _next_fork(search, depth)) or _next_tangle(search, depth):
        search.tally[0].work += 2
        frame.by_one = frame.by_two = -1
        for i in range(frame.size):
            leave_open(search, depth, i)
        is_promising = may_succeed(search, depth, -1, False)
        if is_promising and frame.stage > 1:
            if frame.size == 2:
                weigh_both(search, depth)
            is_promising = may_succeed(search, depth, -1, True)
        if is_promising:
            frame.level = 0
            begin_part(search, depth)
            return True
    return False


@subroutine
def _first(search: SearchStack, lineages: int) -> int:
    while search.tally[0].backward and lineages & lineages - 1:
        lineages &= lineages - 1
    return lowest(lineages)


@subroutine
def _next_fork(search: SearchStack, depth: int) -> bool:
    """In stage 0 both members are whole, in stage 1 the first is, and in stage 2 neither."""
    frame, lineage, member = search.frame[depth], search.lineage[depth], search.member[depth]
    if frame.stage == 1:  # the last fork of this stage is still in the frame, and has failed
        _note_vain(search, depth)
    while True:
        search.tally[0].work += 1
        if frame.seconds == 0:
            if frame.firsts == 0:
                frame.stage, frame.firsts = frame.stage + 1, frame.alive
                if frame.stage == TANGLES or frame.stage > frame.allowed:
                    _list_candidates(search, depth)
                    return False
            member[0].lineage = _first(search, frame.firsts)
            frame.firsts ^= 1 << member[0].lineage
            frame.seconds = lineage[member[0].lineage].mates
            frame.seconds &= -1 if frame.stage == 1 else frame.firsts
            continue
        a, b = member[0].lineage, _first(search, frame.seconds)
        member[1].lineage = b
        frame.seconds ^= 1 << b
        frame.siblings, shared = 0, lineage[a].trees & lineage[b].trees
        for t in range(search.place.shape[2]):
            frame.siblings |= (search.place[depth, a, t].siblings >> b & 1) << t
        frame.siblings &= shared
        frame.rivals = shared ^ frame.siblings
        frame.size, frame.cost, frame.whole = 2, frame.stage, 3 >> frame.stage
        if frame.stage == 0:
            is_possible = frame.rivals == 0
        else:  # each of two proper parts is given by a rival of its own; see `parts`
            is_possible = lineage[b].splits != 0
            is_possible &= frame.stage == 1 or (lineage[a].splits != 0 and count(frame.rivals) > 1)
        if is_possible:
            return True


@subroutine
def _note_vain(search: SearchStack, depth: int) -> None:
    """The forks with the first member whole have failed, and so has the one that only drops the
    second from the trees in which they are siblings."""
    trees = rest = search.frame[depth].siblings
    while rest:
        place = search.place[depth, search.member[depth, 1].lineage, lowest(rest)]
        if count(trees) > count(place.vain):
            place.vain = trees
        rest &= rest - 1


@subroutine
def _list_candidates(search: SearchStack, depth: int) -> None:
    """A member of a tangle has two trees in its part, and leaves two for another member."""
    frame, lineage = search.frame[depth], search.lineage[depth]
    frame.stage, frame.size = TANGLES, 2
    frame.candidates = frame.chosen = frame.unsplit = 0
    rest = frame.alive if frame.trees >= 4 and frame.allowed else 0
    while rest:
        x = _first(search, rest)
        own, rest = lineage[x], rest ^ 1 << x
        own.splits &= count(own.trees) > 2  # the forks, which need no more than two, are over
        if own.splits or count(own.trees) + 2 <= frame.trees:
            lineage[frame.candidates].listed = x
            frame.candidates += 1


@subroutine
def _next_tangle(search: SearchStack, depth: int) -> bool:
    frame = search.frame[depth]
    while True:
        search.tally[0].work += 1
        if frame.unsplit:
            frame.unsplit = frame.unsplit - 1 & frame.either
        elif not _next_chosen(search, depth):
            return False
        frame.whole = frame.whole & ~frame.either | frame.unsplit
        frame.cost = 1 + frame.size - count(frame.whole)
        if frame.cost <= frame.allowed and _can_tangle(search, depth):
            return True


@subroutine
def _next_chosen(search: SearchStack, depth: int) -> bool:
    """Step to the next set of candidates, with as many of them whole as may be."""
    frame, lineage, member = search.frame[depth], search.lineage[depth], search.member[depth]
    low = frame.chosen & -frame.chosen  # the next number with as many bits
    raised = frame.chosen + low
    frame.chosen = raised | (raised ^ frame.chosen) >> 2 + lowest(low) if low else 3
    if frame.chosen >> frame.candidates:
        frame.size += 1
        frame.chosen = (1 << frame.size) - 1
    if frame.size > frame.candidates or 2 * frame.size > frame.trees:
        return False
    rest, frame.whole, frame.either = frame.chosen, 0, 0
    for i in range(frame.size):
        member[i].lineage = lineage[lowest(rest)].listed
        own = lineage[member[i].lineage]
        if not own.splits:
            frame.whole |= 1 << i
        elif count(own.trees) + 2 * (frame.size - 1) <= frame.trees:
            frame.either |= 1 << i
        rest &= rest - 1
    frame.unsplit = frame.either
    return True


@subroutine
def _can_tangle(search: SearchStack, depth: int) -> bool:
    """The whole members share no tree, and leave two for each of the others."""
    frame, lineage, member = search.frame[depth], search.lineage[depth], search.member[depth]
    used = 0
    for i in range(frame.size):
        if frame.whole >> i & 1:
            if used & lineage[member[i].lineage].trees:
                return False
            used |= lineage[member[i].lineage].trees
    frame.taken = used
    for i in range(frame.size):
        if not frame.whole >> i & 1 and count(lineage[member[i].lineage].trees & ~used) < 2:
            return False
    return count(used) + 2 * (frame.cost - 1) <= frame.trees


@subroutine
def make_move(search: SearchStack, depth: int) -> None:
    """Put the state after the chosen move on the stack."""
    frame, child, below = search.frame[depth], search.frame[depth + 1], depth + 1
    child.alive, child.active, child.logged = frame.alive, frame.active, frame.logged
    child.allowed = frame.allowed - frame.cost
    for x in range(search.place.shape[1]):
        search.lineage[below, x].trees = search.lineage[depth, x].trees
        for t in range(search.place.shape[2]):
            was, now = search.place[depth, x, t], search.place[below, x, t]
            now.taxa, now.vain = was.taxa, was.vain
    for t in range(search.place.shape[2]):
        old, new = search.tree[depth, t], search.tree[below, t]
        new.taxa, new.lineages = old.taxa, old.lineages
    merged = -1
    for i in range(frame.size + (frame.stage == TANGLES)):
        is_member, trees = i < frame.size, search.member[depth, i].part
        part = search.member[depth, i].lineage if is_member else merged
        if trees != search.lineage[below, part].trees:
            fresh = lowest(~child.alive)
            note(search, below, SPLIT, part, fresh, trees)
            transfer(search, below, part, fresh, trees)
            part = fresh
        merged = _merge(search, below, part, merged) if is_member and merged >= 0 else part


@subroutine
def _merge(search: SearchStack, depth: int, x: int, y: int) -> int:
    """A part that adds no tree leaves no trace, so that equal states get equal hashes."""
    lineage = search.lineage[depth]
    if lineage[y].trees & ~lineage[x].trees == 0 and lineage[y].trees != lineage[x].trees:
        x, y = y, x
    note(search, depth, MERGE, x, y, 0)
    adds = lineage[x].trees & ~lineage[y].trees != 0
    transfer(search, depth, x, y if adds else -1, lineage[x].trees)
    return y
