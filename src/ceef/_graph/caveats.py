"""The weights that a call takes from the edges, and what their `Caveats` make it say."""

import numpy as np

from ceef._base.errors import InputWarning, warn
from ceef._base.query import Weights
from ceef._graph.source import Edges, Source, quoted

_NO_WEIGHTS = "No weights were read, so every edge has weight 1."


def for_call(source: Source, edges: Edges, weights: Weights) -> Edges:
    """The edges with the weights that this kind of call uses."""
    caveats = edges.caveats
    if edges.signs is not None:
        edges = edges.where(edges.signs != 0)
    if weights == "ignore":
        if caveats.zero_is_edge:
            return edges._replace(weights=None)
        _warn_of_zeros(source, edges)
        return edges
    if weights == "sign" and caveats.sign_problem:
        raise source.error(caveats.sign_problem)
    if weights == "sign" and edges.signs is not None:
        if not caveats.zero_is_edge:
            _warn_of_zeros(source, edges)
        present = edges.weights is None or caveats.zero_is_edge or edges.weights != 0
        return edges._replace(weights=edges.signs * present)
    if edges.weight_problem:
        raise source.error(edges.weight_problem)
    none_negative = weights == "sign" and (edges.weights is None or not (edges.weights < 0).any())
    if caveats.weight_warning and not none_negative:
        _warn(source, caveats.weight_warning, names_keywords=True)
    if weights == "sign":
        _warn_of_zeros(source, edges)
        fact = "No signs were read, so every edge is positive."
        if none_negative and caveats.weights_by_choice and edges.weights is not None:
            if (edges.weights != 1).any():
                advice = "If the values are codes, map them with signs= (--signs '1=+,2=-')."
                _warn(source, f"{fact} {advice}", names_keywords=True)
        elif none_negative and (edges.weights is None or caveats.candidates or caveats.classes):
            _warn_unread(source, edges, fact, caveats.classes + caveats.candidates)
    elif edges.weights is None and caveats.candidates:
        _warn_unread(source, edges, _NO_WEIGHTS, caveats.candidates)
    return edges


def expect_weights(source: Source) -> None:
    """Warn that no weights were read, for a call that asks for them by name.

    `for_call` warns only if some column could hold them.
    """
    edges = source.entries
    if not isinstance(edges, Edges) or edges.weights is not None:
        return
    if not (edges.caveats.candidates or edges.weight_problem):
        _warn_unread(source, edges, _NO_WEIGHTS, edges.caveats.classes)


def _warn_unread(source: Source, edges: Edges, fact: str, candidates: tuple[str, ...]) -> None:
    if edges.caveats.unweighted_by_choice:
        return
    if candidates:
        fact += (
            f" They could be in {', '.join(map(_shown, candidates[:8]))}: name one with "
            "weight_from= (--weight-from), and map words or codes with signs= (--signs)."
        )
    _warn(source, fact, names_keywords=bool(candidates))


def _shown(name: str) -> str:
    """A column as messages name it. A table without a header numbers its columns."""
    return f"column {name}" if str(name).isdigit() else quoted(name)


def _warn_of_zeros(source: Source, edges: Edges) -> None:
    if edges.caveats.zero_warning and edges.weights is not None:
        dropped = np.count_nonzero((edges.weights == 0) & (edges.sources != edges.targets))
        if dropped:
            facts = f"Dropped {dropped:,} of {len(edges.sources):,} edges."
            _warn(source, f"{facts} {edges.caveats.zero_warning}", names_keywords=True)


def _warn(source: Source, message: str, *, names_keywords: bool) -> None:
    """Give an `InputWarning`. If it `names_keywords` of `read`, say where an object takes them."""
    if names_keywords and not source.origin:
        message += " For a Python object, these are keywords of ceef.Graph(data, ...)."
    warn(f"{source.origin}: {message}" if source.origin else message, InputWarning)
