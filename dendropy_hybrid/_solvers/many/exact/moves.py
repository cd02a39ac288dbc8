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

A move has *members*, the lineages, and a *role* for each tree: which members it gives.

**Splits in vain.** Say that it has failed to drop a lineage from some trees at a cost of 1. Then it
fails to split those trees off, or fewer, since that leaves more leaves. It also fails after any
steps that do not touch the lineage, since they could as well have come after the drop.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine
from dendropy_hybrid._solvers.many.bits import count, lowest
from dendropy_hybrid._solvers.many.exact.pairs import can_cover, most_parted, pair_bound
from dendropy_hybrid._solvers.many.exact.state import (
    MERGE,
    SPLIT,
    Search,
    note,
    transfer,
)

_BOTH = 3  # the role that gives both members of a fork; 1 and 2 give one, and 0 none


@subroutine
def next_members(search: Search, depth: int) -> bool:
    """Step to the next members, and the next choice of those that take part whole."""
    frame = search.frame[depth]
    while True:
        search.tally[0].work += 2
        if frame.stage == 0 and 0 < frame.whole < _BOTH:
            _note_vain(search, depth)
        frame.whole -= 1
        if frame.whole < (frame.stage == 0):
            if not _next_subset(search, depth):
                return False
            frame.whole = 0 if frame.stage == 1 else (1 << frame.size) - 1
            frame.floors = -1
        frame.cost = frame.tangle + frame.size - count(frame.whole)
        if frame.cost > frame.allowed or (frame.tangle and not _can_tangle(search, depth)):
            continue
        if frame.floors < 0:
            _set_floors(search, depth)
        spare = (frame.allowed - frame.cost) * most_parted(frame.trees) - frame.floors
        if spare >= 0:
            search.tree[depth, 0].spare, search.tree[depth, 0].role, frame.level = spare, -1, 0
            return True


@subroutine
def _next_subset(search: Search, depth: int) -> bool:
    frame, lineage = search.frame[depth], search.lineage[depth]
    while True:
        low = frame.members & -frame.members  # the next number with as many bits
        raised = frame.members + low
        frame.members = raised | (raised ^ frame.members) >> 2 + lowest(low) if low else 3
        while frame.members >> frame.lineages:
            frame.size += frame.tangle
            frame.stage = min(2, frame.stage + 1)
            frame.tangle, frame.members = frame.stage >> 1, (1 << frame.size) - 1
            if frame.tangle and (2 * frame.size > frame.trees or frame.allowed == 0):
                return False
        rest = frame.members
        for i in range(frame.size):
            lineage[i].member = lineage[lowest(rest)].listed
            rest &= rest - 1
        search.tally[0].work += 1
        if frame.tangle or lineage[lineage[0].member].mates >> lineage[1].member & 1:
            return True


@subroutine
def _note_vain(search: Search, depth: int) -> None:
    """The forks with one member whole have failed, and so has the one that only drops the other
    member from the trees in which they are siblings."""
    frame, lineage, place = search.frame[depth], search.lineage[depth], search.place[depth]
    a, b = lineage[2 - frame.whole].member, lineage[frame.whole - 1].member
    trees = 0
    for t in range(place.shape[1]):
        trees |= (lineage[a].trees >> t & place[a, t].siblings >> b & 1) << t
    for t in range(place.shape[1]):
        if trees >> t & 1 and count(trees) > count(place[a, t].vain):
            place[a, t].vain = trees


@subroutine
def _can_tangle(search: Search, depth: int) -> bool:
    """The whole members share no tree, and leave two for each of the others."""
    frame, lineage = search.frame[depth], search.lineage[depth]
    used = 0
    for i in range(frame.size):
        if frame.whole >> i & 1:
            if used & lineage[lineage[i].member].trees:
                return False
            used |= lineage[lineage[i].member].trees
    for i in range(frame.size):
        trees = lineage[lineage[i].member].trees
        if not frame.whole >> i & 1 and (count(trees & ~used) < 2 or count(trees) < 3):
            return False
    return True


@subroutine
def _set_floors(search: Search, depth: int) -> None:
    """Whatever the roles, a pair of trees keeps all its other lineages."""
    frame, tree = search.frame[depth], search.tree[depth]
    members = frame.floors = 0
    for i in range(frame.size):
        members |= 1 << search.lineage[depth, i].member
    for y in range(1, frame.trees):
        for x in range(y):
            i, j = tree[x].listed, tree[y].listed
            search.pair[depth, i, j].floor = pair_bound(search, depth, i, j, members, 0, 0)
            frame.floors += search.pair[depth, i, j].floor
    search.tally[0].work += frame.trees * frame.trees >> 1


@subroutine
def next_roles(search: Search, depth: int, until: int) -> bool:
    """Step to the next roles that the bounds allow. False at their end, or at that much work."""
    frame, tree, tally = search.frame[depth], search.tree[depth], search.tally[0]
    allowed = frame.allowed - frame.cost
    while frame.level >= 0 and tally.work < until:
        tally.work += 1
        here = tree[frame.level]
        here.role += 1
        if here.role > (2 * frame.size if frame.tangle else _BOTH):
            frame.level -= 1
            continue
        if not _take_role(search, depth) or not _roles_can_do(search, depth):
            continue
        spare, j = here.spare, here.listed
        for x in range(frame.level):
            other, i = tree[x], tree[x].listed
            given = other.given if other.side == here.side else 0
            pair = search.pair[depth, i, j]
            pair.h = pair_bound(search, depth, i, j, other.taken | here.taken, given, here.given)
            spare -= pair.h - pair.floor
            if spare < 0 or pair.h > allowed:
                spare = -1
                break
        tally.work += 2 * frame.level
        if spare < 0:
            continue
        if frame.level + 1 < frame.trees:
            frame.level += 1
            tree[frame.level].spare, tree[frame.level].role = spare, -1
        elif can_cover(search, depth, allowed):
            return True
    return False


@subroutine
def _take_role(search: Search, depth: int) -> bool:
    """Work out what the tree at this level gives. False if it cannot, or need not."""
    frame, lineage = search.frame[depth], search.lineage[depth]
    here = search.tree[depth, frame.level]
    gives, here.side = here.role, 0
    if frame.tangle and here.role:
        gives, here.side = 1 << (here.role - 1 >> 1), here.role - 1 & 1
    has = here.taken = here.given = 0
    for i in range(frame.size):
        member = lineage[i].member
        has |= (lineage[member].trees >> here.listed & 1) << i
        if gives >> i & 1:
            here.taken |= 1 << member
            here.given |= search.place[depth, member, here.listed].taxa
    if gives & ~has or has & frame.whole & ~gives:
        return False
    if frame.tangle or has != _BOTH:
        return True
    if not search.place[depth, lineage[0].member, here.listed].siblings >> lineage[1].member & 1:
        return gives != _BOTH
    # Where one sibling goes, the other goes too: the tree then only has a leaf less.
    return gives == _BOTH or gives == 0


@subroutine
def _roles_can_do(search: Search, depth: int) -> bool:
    """Whether the trees after this level can still supply all that the move needs."""
    frame, tree, lineage = search.frame[depth], search.tree[depth], search.lineage[depth]
    a, b = lineage[0].member, lineage[1].member
    later = frame.trees - frame.level - 1
    roles = 0
    for x in range(frame.level + 1):
        here = tree[x]
        if frame.tangle and roles <= 1 and here.side:
            return False  # the two new lineages are alike, so the first to give names them
        if frame.tangle or lineage[a].trees >> here.listed & lineage[b].trees >> here.listed & 1:
            roles |= 1 << here.role
    for i in range(frame.size if later == 0 else 0):
        if not frame.whole >> i & 1 and not _is_worth_splitting(search, depth, lineage[i].member):
            return False
    if frame.tangle:
        return 2 * frame.size - count(roles >> 1) <= later
    # Of two proper parts, each must be given by a tree that keeps the other member. If one is
    # not, it can merge with all of the other member, and a later split makes the same state.
    needed = 1 << _BOTH if frame.whole else 1 << _BOTH | 1 << 2 | 1 << 1
    return count(needed & ~roles) <= later


@subroutine
def _part(search: Search, depth: int, member: int) -> int:
    """The trees that give the member."""
    trees = 0
    for x in range(search.frame[depth].trees):
        trees |= (search.tree[depth, x].taken >> member & 1) << search.tree[depth, x].listed
    return trees


@subroutine
def _is_worth_splitting(search: Search, depth: int, member: int) -> bool:
    """Not if one half is empty, which a cheaper move covers, or is among the trees left in vain."""
    half = _part(search, depth, member)
    for _ in range(2):
        if half == 0 or half & ~search.place[depth, member, lowest(half)].vain == 0:
            return False
        half ^= search.lineage[depth, member].trees
    return True


@subroutine
def make_move(search: Search, depth: int) -> None:
    """Put the state after the chosen move on the stack."""
    frame, child, below = search.frame[depth], search.frame[depth + 1], depth + 1
    child.alive, child.active, child.logged = frame.alive, frame.active, frame.logged
    child.allowed = frame.allowed - frame.cost
    for x in range(search.place.shape[1]):
        search.lineage[below, x].trees = search.lineage[depth, x].trees
        for t in range(search.place.shape[2]):
            search.place[below, x, t] = search.place[depth, x, t]
    for t in range(search.place.shape[2]):
        old, new = search.tree[depth, t], search.tree[below, t]
        new.taxa, new.lineages = old.taxa, old.lineages
    merged = -1
    for i in range(frame.size + frame.tangle):
        is_member, trees = i < frame.size, 0
        part = search.lineage[depth, i].member if is_member else merged
        for x in range(0 if is_member else frame.trees):
            trees |= search.tree[depth, x].side << search.tree[depth, x].listed
        trees = _part(search, depth, part) if is_member else trees
        if trees != search.lineage[below, part].trees:
            fresh = lowest(~child.alive)
            note(search, below, SPLIT, part, fresh, trees)
            transfer(search, below, part, fresh, trees)
            part = fresh
        merged = _merge(search, below, part, merged) if is_member and merged >= 0 else part


@subroutine
def _merge(search: Search, depth: int, x: int, y: int) -> int:
    """A part that adds no tree leaves no trace, so that equal states get equal hashes."""
    lineage = search.lineage[depth]
    if lineage[y].trees & ~lineage[x].trees == 0 and lineage[y].trees != lineage[x].trees:
        x, y = y, x
    note(search, depth, MERGE, x, y, 0)
    adds = lineage[x].trees & ~lineage[y].trees != 0
    transfer(search, depth, x, y if adds else -1, lineage[x].trees)
    return y
