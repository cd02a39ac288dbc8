"""The triplets' pseudo-likelihood on a diagram, and its maximum by L-BFGS.

Every parameter is a chance: that two lineages pass an edge apart, that a lineage takes a minor
parent, or (the last one) that a triplet is pure noise. The optimiser works on angles, with
``chance = sin(angle) ** 2``. That needs no bounds, reaches 0 and 1 in a few steps, and gives a
chance the same curvature wherever it lies.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dendropy_hybrid._core.jit import lean_kernel
from dendropy_hybrid._core.tree import Floats
from dendropy_hybrid._solvers.coalescent.diagram import (
    COUNTED,
    ONE,
    PARAMETERS,
    STATES,
    STEPS,
    THIRD,
    ZERO,
    Diagram,
    index,
)

LEAST_NOISE = 1e-4  # so that no form is impossible
_NOISE_PRIOR = 5.0  # as if so many triplets were known to be no noise: it decides on few taxa only
_MEMORY = 8  # of L-BFGS
_LONGEST_STEP = 0.5  # for any angle


class Goal(NamedTuple):
    """When to stop. Most networks that a search tries are far worse than the one it has."""

    iterations: int
    tolerance: float  # a fit is done when two iterations gain less
    target: float = math.inf  # It is given up when it gains too slowly to get below this,
    reach: float = 0.0  # or is further above it than this, which shrinks with every iteration.


class Values(NamedTuple):
    value: Floats  # by node
    slope: Floats  # by node: the derivative of the misfit
    chance: Floats  # by parameter, as are the rest
    angle: Floats
    gradient: Floats
    scale: Floats  # the inverse of the misfit's curvature, or 0 to hold the parameter
    information: Floats  # the curvature by the genes alone: 4 for each that decides the chance
    prior: Floats  # as if so many lineages were known to go each way
    direction: Floats
    moves: Floats  # rows for the last few changes of the angles,
    changes: Floats  # and of the gradient
    products: Floats  # of those rows, two by two
    weights: Floats


def empty_values(vertices: int, states: int) -> Values:
    value, slope = np.empty((2, 3 * states))
    chance, angle, gradient, scale, information, prior, direction = np.empty((7, 2 * vertices))
    moves, changes = np.empty((2, _MEMORY, 2 * vertices))
    products, weights = np.empty((2, _MEMORY))
    return Values(
        value,
        slope,
        chance,
        angle,
        gradient,
        scale,
        information,
        prior,
        direction,
        moves,
        changes,
        products,
        weights,
    )


@lean_kernel
def evaluate(diagram: Diagram, values: Values) -> float:
    """The negative log pseudo-likelihood at ``values.angle``. Also fills in the gradient."""
    value, slope, chance, gradient = values.value, values.slope, values.chance, values.gradient
    node, parameter, taken, other = diagram.node, diagram.parameter, diagram.taken, diagram.other
    last, steps = diagram.sizes[PARAMETERS], diagram.sizes[STEPS]
    for p in range(last + 1):
        chance[p], gradient[p] = math.sin(values.angle[p]) ** 2, 0.0
    value[ZERO], value[ONE], value[THIRD] = 0.0, 1.0, 1 / 3
    for i in range(steps - 1, -1, -1):
        low = value[index(other[i])]
        value[index(node[i])] = low + chance[index(parameter[i])] * (value[index(taken[i])] - low)
    for at in range(3 * diagram.sizes[STATES]):
        slope[at] = 0.0
    signal = (1 - LEAST_NOISE) * (1 - chance[last])
    misfit, by_signal = -_NOISE_PRIOR * math.log(signal + 1e-12), -_NOISE_PRIOR / (signal + 1e-12)
    for i in range(diagram.sizes[COUNTED]):
        at = index(diagram.counted[i])
        excess = value[at] - 1 / 3
        expected = 1 / 3 + signal * excess
        ratio = diagram.genes[at] / expected
        misfit -= diagram.genes[at] * math.log(expected)
        slope[at] = -ratio * signal
        by_signal -= ratio * excess
    gradient[last] = -(1 - LEAST_NOISE) * by_signal
    for i in range(steps):
        p, a, b = index(parameter[i]), index(taken[i]), index(other[i])
        whole = slope[index(node[i])]
        part = whole * chance[p]
        slope[a] += part
        slope[b] += whole - part
        gradient[p] += whole * (value[a] - value[b])
    for p in range(last + 1):
        sine = math.sin(2 * values.angle[p])  # its square is 4 * chance * (1 - chance)
        misfit -= values.prior[p] * math.log(sine * sine + 1e-12)
        gradient[p] -= values.prior[p] * (4 - 8 * chance[p]) / (sine * sine + 1e-12)
        gradient[p] *= sine
    return misfit


@lean_kernel
def _find_scales(diagram: Diagram, values: Values, held: int) -> None:
    """Pass curvatures back as `evaluate` passes slopes: the diagonal of Gauss-Newton, on a tree."""
    value, bend, chance, scale = values.value, values.slope, values.chance, values.scale
    last = diagram.sizes[PARAMETERS]
    for p in range(last + 1):
        scale[p] = 0.0
    for at in range(3 * diagram.sizes[STATES]):
        bend[at] = 0.0
    signal = (1 - LEAST_NOISE) * (1 - chance[last])
    for i in range(diagram.sizes[COUNTED]):
        at = diagram.counted[i]
        bend[at] = diagram.genes[at] / (1 / 3 + signal * (value[at] - 1 / 3)) ** 2
        scale[last] += bend[at] * (value[at] - 1 / 3) ** 2
    for i in range(diagram.sizes[STEPS]):
        p, a, b = diagram.parameter[i], diagram.taken[i], diagram.other[i]
        whole = bend[diagram.node[i]]
        bend[a] += whole * chance[p] ** 2
        bend[b] += whole * (1 - chance[p]) ** 2
        scale[p] += whole * (value[a] - value[b]) ** 2
    for p in range(last + 1):
        sine, cosine = math.sin(2 * values.angle[p]), math.cos(2 * values.angle[p])
        from_angle = abs(2 * values.gradient[p] * cosine) / (abs(sine) + 1e-9)
        values.information[p] = scale[p] * sine * sine
        scale[p] = 0.0 if p == held else 1 / (values.information[p] + from_angle + 10.0)


@lean_kernel
def minimise(diagram: Diagram, values: Values, held: int, goal: Goal) -> float:
    """Move the angles, except that of ``held``, to the least misfit, and return it."""
    size = diagram.sizes[PARAMETERS] + 1
    angle, gradient, direction = values.angle, values.gradient, values.direction
    misfit = evaluate(diagram, values)
    kept, last_gain, reach = 0, math.inf, goal.reach
    for iteration in range(goal.iterations):
        if iteration % 4 == 0:
            _find_scales(diagram, values, held)
        descent = _find_direction(values, size, kept)
        if not descent < 0:
            break
        move, change = values.moves[kept % _MEMORY], values.changes[kept % _MEMORY]
        step = 1.0
        for p in range(size):
            move[p], change[p] = angle[p], gradient[p]
            step = min(step, _LONGEST_STEP / (abs(direction[p]) + 1e-12))
        for attempt in range(12):
            for p in range(size):
                angle[p] = move[p] + step * direction[p]
            tried = evaluate(diagram, values)
            if tried <= misfit + 1e-4 * step * descent:
                break
            parabola = -descent * step / (2 * (tried - misfit - step * descent))
            step *= max(parabola, 0.1) if attempt < 10 else 0.0
        product = 0.0
        for p in range(size):
            move[p], change[p] = angle[p] - move[p], gradient[p] - change[p]
            product += move[p] * change[p]
        values.products[kept % _MEMORY] = product
        kept = kept + 1 if product > 1e-12 else 0
        gain, misfit = misfit - tried, tried
        gap, reach = misfit - goal.target, 0.6 * reach
        if gain + last_gain < max(goal.tolerance, gap / 5) or gap > reach + 100 * goal.tolerance:
            break
        last_gain = gain
    return misfit


@lean_kernel
def _find_direction(values: Values, size: int, kept: int) -> float:
    """The two loops of L-BFGS. Returns the misfit's slope along the direction."""
    direction, scale, oldest = values.direction, values.scale, max(0, kept - _MEMORY)
    for p in range(size):
        direction[p] = -values.gradient[p]
    for age in range(kept - 1, oldest - 1, -1):
        row = age % _MEMORY
        change = values.changes[row]
        weight = _dot(values.moves[row], direction, size) / values.products[row]
        values.weights[row] = weight
        for p in range(size):
            direction[p] -= weight * change[p]
    factor = 0.7
    if kept:
        change, norm = values.changes[(kept - 1) % _MEMORY], 1e-30
        for p in range(size):
            norm += change[p] * change[p] * scale[p]
        factor = values.products[(kept - 1) % _MEMORY] / norm
    for p in range(size):
        direction[p] *= factor * scale[p]
    for age in range(oldest, kept):
        row = age % _MEMORY
        move = values.moves[row]
        weight = (
            values.weights[row] - _dot(values.changes[row], direction, size) / values.products[row]
        )
        for p in range(size):
            direction[p] += weight * move[p]
    return _dot(values.gradient, direction, size)


@lean_kernel
def _dot(first: Floats, second: Floats, size: int) -> float:
    total = 0.0
    for p in range(size):
        total += first[p] * second[p]
    return total
