"""Graph layout by stress majorisation from several starts, keeping the least cluttered."""

import numpy as np
from numpy.typing import NDArray

from ceef._formulas.multigraph import Multigraph, distances

Points = NDArray[np.complex128]
"""Points of the plane as complex numbers."""

_STARTS = 48
_ROUNDS = 40


def spread_out(graph: Multigraph) -> Points:
    """The clearest of several layouts in which distances follow the graph's, within [-1, 1]^2."""
    rng = np.random.default_rng(0)
    size = graph.size
    hops = distances(graph)
    weights = (1 - np.eye(size)) / np.maximum(hops, 1) ** 2
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    points = rng.standard_normal((_STARTS, size)) + 1j * rng.standard_normal((_STARTS, size))
    for _ in range(_ROUNDS):  # Stress majorisation.
        gaps = points[:, :, None] - points[:, None, :]
        points = (weights * hops * gaps / (abs(gaps) + 1e-9)).sum(axis=2) @ solver
    return _clearest(graph, np.concatenate([_fitted(points), _circles(size, rng)]))


def on_a_circle(graph: Multigraph) -> Points:
    """A layout on a circle, where no straight edge, even one that pruning adds, meets a node."""
    start = spread_out(graph)
    around = np.argsort(np.argsort(np.angle(start - start.mean())))
    circles = _circles(graph.size, np.random.default_rng(0), 2000)
    return _clearest(graph, np.concatenate([[_corners(around)], circles]))


def _corners(positions: NDArray[np.intp]) -> Points:
    """The corners of a regular polygon at these positions around it."""
    size = positions.shape[-1]
    return np.asarray(-1j * np.exp(2j * np.pi * (positions + 0.5) / size))


def _circles(size: int, rng: np.random.Generator, count: int = _STARTS) -> Points:
    return _corners(np.argsort(rng.random((count, size)), axis=1))


def _fitted(points: Points) -> Points:
    """Lay the long axis flat, or a chain along the diagonal, where it has more room."""
    points = points - points.mean(axis=1, keepdims=True)
    points *= np.exp(-0.5j * np.angle((points**2).sum(axis=1, keepdims=True)))
    is_chain = np.ptp(points.imag, axis=1) < 0.3 * np.ptp(points.real, axis=1)
    points[is_chain] *= np.exp(0.25j * np.pi) if points.shape[1] > 2 else 1
    for part in points.real, points.imag:
        part -= (part.max(axis=1, keepdims=True) + part.min(axis=1, keepdims=True)) / 2
    points /= np.maximum(abs(points.real), abs(points.imag)).max(axis=1, keepdims=True)
    points.imag /= abs(points.imag).max(axis=1, keepdims=True).clip(min=0.7)  # Use the height.
    return np.asarray(points)


def _clearest(graph: Multigraph, layouts: Points) -> Points:
    """The layout with the fewest crossings and edges that pass close to a node."""
    a, b = np.nonzero(np.triu(graph.matrix | graph.matrix.T))
    start, span = layouts[:, a, None], (layouts[:, b] - layouts[:, a])[:, :, None]
    relative = (layouts[:, None, :] - start) / (span + 1e-12)
    clearance = abs(relative - relative.real.clip(0, 1)) * abs(span)
    nodes = np.arange(graph.size)
    is_end = (nodes == a[:, None]) | (nodes == b[:, None])
    clearance[:, is_end] = np.inf
    sides = np.where(is_end, 0, np.sign(relative.imag))
    straddles = sides[:, :, a] * sides[:, :, b] < 0
    crossings = (straddles & straddles.transpose(0, 2, 1)).sum(axis=(1, 2)) / 2
    crowding = 1 / (clearance.min(axis=(1, 2)).clip(max=0.5) + 1e-3)
    is_circle = np.arange(len(layouts)) >= _STARTS
    return np.asarray(layouts[np.argmin(crossings + 1.5 * crowding + 0.5 * is_circle)])
