"""The parts of a move's members, one after the other, and then the two sides of a tangle.

The bounds are checked after each choice, with the best case assumed for what is not yet chosen.
"""

from __future__ import annotations

from dendropy_hybrid._core.jit import subroutine
from dendropy_hybrid._solvers.many.bits import count, lowest
from dendropy_hybrid._solvers.many.exact.cover import COUNTING_SUFFICES, can_cover, most_parted
from dendropy_hybrid._solvers.many.exact.pairs import crossed_bound, falls, set_demands
from dendropy_hybrid._solvers.many.exact.state import TANGLES, SearchStack


@subroutine
def _fits(
    search: SearchStack, depth: int, once: int, twice: int, allowed: int, fully: bool
) -> bool:
    """Whether so many reticulations might do, after those pairs' h have fallen.

    The sum is always checked. With few trees the rest costs more than it saves.
    """
    frame = search.frame[depth]
    if frame.total - count(once) - count(twice) > allowed * most_parted(frame.trees):
        return False
    if not fully or frame.trees <= COUNTING_SUFFICES:
        return True
    set_demands(search, depth, once, twice, 0)
    return can_cover(search, depth, allowed)


@subroutine
def weigh_splits(search: SearchStack, depth: int) -> None:
    """Rule out the lineages whose split would not help even if it parted all their pairs."""
    frame = search.frame[depth]
    rest = frame.alive
    while rest:
        own = search.lineage[depth, lowest(rest)]
        own.splits = frame.allowed > 0 and _fits(
            search, depth, own.eases, 0, frame.allowed - 1, True
        )
        own.too_few = -1
        rest &= rest - 1


@subroutine
def may_succeed(search: SearchStack, depth: int, parted: int, fully: bool) -> bool:
    """Whether the bounds allow the move, as far as it is chosen."""
    frame = search.frame[depth]
    once, twice = falls(search, depth, parted)
    return _fits(search, depth, once, twice, frame.allowed - frame.cost, fully)


@subroutine
def leave_open(search: SearchStack, depth: int, level: int) -> None:
    """Any pair may lose a member whose part is not chosen, unless it is whole in a fork."""
    frame, member = search.frame[depth], search.member[depth, level]
    is_split = frame.stage == TANGLES or not frame.whole >> level & 1
    member.across, member.within = search.lineage[depth, member.lineage].pairs * is_split, 0


@subroutine
def begin_part(search: SearchStack, depth: int) -> None:
    frame, member = search.frame[depth], search.member[depth]
    here, given = member[frame.level], 0
    for i in range(frame.level):
        given |= member[i].part
    trees = search.lineage[depth, here.lineage].trees
    if frame.level == frame.size:
        here.must, here.may = 0, given & given - 1  # the two sides are alike
    elif frame.whole >> frame.level & 1:
        here.must, here.may = trees, 0
    elif frame.stage == TANGLES:
        here.must, here.may = 0, trees & ~given & ~frame.taken
    elif frame.level == 0:
        here.must, here.may = 0, trees
    else:  # where one sibling goes, the other goes too: the tree then only has a leaf less
        here.must, here.may = given & frame.siblings, trees & ~given & ~frame.siblings
    here.untried = here.may


@subroutine
def next_parts(search: SearchStack, depth: int, until: int) -> bool:
    """Step to the next parts that the bounds allow. False at their end, or at that much work."""
    frame, tally = search.frame[depth], search.tally[0]
    last = frame.size - (frame.stage != TANGLES)
    while frame.level >= 0 and tally.work < until:
        is_side = frame.level == frame.size
        if not (_next_side(search, depth) if is_side else _next_part(search, depth)):
            frame.level -= 1
        elif frame.level == last:
            if _may_follow(search, depth):
                return True
        elif frame.stage < 2 or may_succeed(search, depth, -1, True):
            frame.level += 1
            begin_part(search, depth)
    return False


@subroutine
def _next_part(search: SearchStack, depth: int) -> bool:
    frame, member, subset = search.frame[depth], search.member[depth], search.subset
    here, is_whole = member[frame.level], frame.whole >> frame.level & 1
    own, is_tangle = search.lineage[depth, here.lineage], frame.stage == TANGLES
    room = frame.trees - 2 * (frame.size - frame.level - 1)  # for this part of a tangle
    for i in range(frame.level):
        room -= count(member[i].part)
    while here.untried >= 0:
        search.tally[0].work += 1
        part = here.part = here.must | here.untried
        here.untried = here.untried - 1 & here.may if here.untried else -1
        if is_tangle and not 2 <= count(part) <= room:
            continue
        # Of two proper parts, each must be given by a tree that keeps the other member. If one is
        # not, it can merge with all of the other member, and a later split makes the same state.
        if frame.stage == 2 and not (part & frame.siblings and part & frame.rivals):
            continue
        here.across, here.within = subset[part].across & own.pairs, subset[part].within * is_tangle
        if frame.level == 0 and frame.stage > 1:  # what is left open for the second member
            kept = _agreeing(search, depth, part)
            member[1].across = search.lineage[depth, member[1].lineage].pairs & ~kept
        if may_succeed(search, depth, -1, False) and (is_whole or _may_split(search, depth)):
            return True
    leave_open(search, depth, frame.level)
    return False


@subroutine
def _agreeing(search: SearchStack, depth: int, part: int) -> int:
    """The pairs whose trees do the same with the second member, given the first one's part."""
    frame, subset = search.frame[depth], search.subset
    if frame.stage == TANGLES:
        return subset[part].within
    keeping = part & frame.rivals | frame.siblings & ~part
    return subset[part & frame.siblings].within | subset[keeping].within


@subroutine
def _may_split(search: SearchStack, depth: int) -> bool:
    """Not if one half is empty, which a cheaper move covers, or is among the trees left in vain.

    Nor if the bounds rule out the state after this split alone, since it could come first.
    """
    frame = search.frame[depth]
    here = search.member[depth, frame.level]
    own = search.lineage[depth, here.lineage]
    for half in here.part, here.part ^ own.trees:
        if half == 0 or half & ~search.place[depth, here.lineage, lowest(half)].vain == 0:
            return False
    eased = here.across & own.eases
    if eased == own.eases:
        return True  # as `weigh_splits` found
    if own.too_few >= 0 and eased & ~own.too_few == 0:
        return False
    fits = _fits(search, depth, eased, 0, frame.allowed - 1, True)
    own.too_few = own.too_few if fits else eased
    return fits


@subroutine
def _next_side(search: SearchStack, depth: int) -> bool:
    """Each part of a tangle goes both ways."""
    frame, member = search.frame[depth], search.member[depth]
    here = member[frame.size]
    while here.untried > 0:
        search.tally[0].work += 1
        side = here.part = here.untried
        here.untried = here.untried - 1 & here.may
        both_ways = True
        for i in range(frame.size):
            both_ways &= 0 < member[i].part & side < member[i].part
        if both_ways and may_succeed(search, depth, search.subset[side].across, False):
            return True
    return False


@subroutine
def _may_follow(search: SearchStack, depth: int) -> bool:
    """Set the demands after the whole move, and check that the bounds allow them.

    Two trees that give different members to the same side get a crossed lineage. The next state
    starts from these demands, so nothing may set them again before it is opened.
    """
    frame, member, subset = search.frame[depth], search.member[depth], search.subset
    parted = subset[member[frame.size].part].across if frame.stage == TANGLES else 0
    once, twice = falls(search, depth, parted)
    allowed, risen = frame.allowed - frame.cost, 0
    spare = allowed * most_parted(frame.trees) - frame.total + count(once) + count(twice)
    search.tally[0].work += 2
    for n in range(1, frame.size):
        for m in range(n):
            a, b = member[m], member[n]
            only_a, only_b = a.part & ~b.part, b.part & ~a.part
            rest = subset[only_a].across & subset[only_b].across & ~parted
            while rest:
                p = lowest(rest)
                rest &= rest - 1
                a_first = only_a >> search.ends[p, 0] & 1
                x, y = (a.lineage, b.lineage) if a_first else (b.lineage, a.lineage)
                hoped = (once >> p & 1) + (twice >> p & 1)
                fall = min(hoped, search.pair[depth, p].h - crossed_bound(search, depth, p, x, y))
                once, twice = once & ~((fall < 1) << p), twice & ~((fall < 2) << p)
                risen, spare = risen | (fall < 0) << p, spare - hoped + fall
                if spare < 0:
                    return False
    set_demands(search, depth, once, twice, risen)
    return can_cover(search, depth, allowed)
