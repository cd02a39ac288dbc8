"""The largest pieces that the exact search takes."""

from __future__ import annotations

MOST_TREES = 11  # their pairs are the bits of a signed word
MOST_LINEAGES = 62  # they are the bits of a signed word
MOST_ENTRIES = 1 << 28  # of one kind of table, at a byte each
FEW_TREES, FEW_TAXA = 5, 12  # with no more, it is quicker than any bound from pairs


def most_taxa(trees: int) -> int:
    """For so many trees at once, or for as many of them as it can take."""
    trees = min(max(2, trees), MOST_TREES)
    return (MOST_ENTRIES // (trees * (trees - 1) // 2)).bit_length() - 1


def within_reach(trees: int, taxa: int, reticulations: int) -> bool:
    return trees <= MOST_TREES and taxa <= most_taxa(trees) and taxa + reticulations < MOST_LINEAGES
