"""What `infer_network` says of a network: its events, their rivals, and the fit at each step."""

from __future__ import annotations

from typing import NamedTuple


class Rival(NamedTuple):
    """Another reading of an event, such as the opposite direction, that fits about as well."""

    clade: tuple[str, ...]
    """The taxa that would be the hybrid."""
    major_sister: tuple[str, ...]
    """Their sister by way of the major parent."""
    minor_sister: tuple[str, ...]
    """Their sister by way of the minor parent."""


class InferredEvent(NamedTuple):
    """One estimated reticulation, in terms of the backbone."""

    reticulation: str
    """Its tag in the network. ``"H1"`` has the strongest evidence."""
    clade: tuple[str, ...]
    """The taxa beneath it in the backbone."""
    major_sister: tuple[str, ...]
    """The taxa that the clade is sister to in the backbone."""
    minor_sister: tuple[str, ...]
    """Those that it becomes sister to if this reticulation alone takes its minor parent."""
    sizes: tuple[int, int, int]
    """The number of taxa in the clade and in its two sisters."""
    inheritance: float
    """The minor parent's estimated share of the genes."""
    interval: tuple[float, float]
    """The 95% interval of that share."""
    p: float
    """The chance of evidence this strong without the event, allowing for the search."""
    rivals: tuple[Rival, ...]
    """Other readings that these genes cannot tell from this one."""


class Step(NamedTuple):
    """The best network found with some number of reticulations."""

    reticulations: int
    """How many it has."""
    fit: float
    """The negative log pseudo-likelihood above that of a perfect fit, per gene and triplet.

    Lower is better.
    """


class Misfit(NamedTuple):
    """Three taxa whose genes the network explains badly."""

    taxa: tuple[str, str, str]
    seen: tuple[float, float, float]
    """For each of the taxa, the genes in which the other two are the closer pair."""
    expected: tuple[float, float, float]
    """The same numbers under the network."""
