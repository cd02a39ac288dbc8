"""What a batch reports of each pair."""

from __future__ import annotations

from dataclasses import dataclass

Move = tuple[tuple[str, ...], tuple[str, ...]]  # a clade and its sister in the second tree, sorted

FEWEST_TAXA = 3  # that two trees must share to be able to conflict


@dataclass(frozen=True, kw_only=True)
class Row:
    """One pair of a batch. Unless ``status`` is "ok", the numbers are None.

    Attributes:
        tree: The gene tree's name. Without one, its file's if that is one of several and holds no
            other tree, and else its position from 1 in the input. Among all pairs, the first
            tree's.
        second_tree: Among all pairs, the same for the second tree.
        status: "ok", "skipped" (no shared taxa, or left out by ``unrootable="skip"``) or "error".
        message: The cause of a skipped row or an error, or else the warnings.
        moved: The taxa outside the root component.
        source, second_source: The file and the place in it.
        events: The clade of each reticulation and its sister in the second tree, as sorted names.
    """

    tree: str
    second_tree: str = ""
    status: str
    shared_taxa: int | None = None
    reticulations: int | None = None
    lower_bound: int | None = None
    optimal: bool | None = None
    message: str = ""
    enewick: str = ""
    moved: tuple[str, ...] = ()
    source: str = ""
    second_source: str = ""
    events: tuple[Move, ...] = ()
