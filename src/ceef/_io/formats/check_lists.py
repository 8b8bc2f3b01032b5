"""A parity-check matrix with one check on each line, as the numbers of the bits that it covers."""

from itertools import chain

import numpy as np

from ceef._graph.adjacency import pair_keys
from ceef._graph.source import MAX_NODES, Source
from ceef._graph.tables.neighbours import Likelihood, Rows
from ceef._graph.tanner import tanner_source
from ceef._io.cells import integers
from ceef._io.document import Document, LineError
from ceef._io.table_head import Head, read_head


def read(document: Document) -> Source:
    return from_head(read_head(document))


def from_head(head: Head) -> Source:
    document, skipped = head.document, _gives_sizes(head)
    sample = head.sample[skipped:]
    blocks = list(head.lists_from(head.rows[skipped]))
    wanted = "the number of a bit, up to the limit of {:,}"
    bits = np.vstack([integers(block.cells, -1, [MAX_NODES], wanted) for block in blocks]).ravel()
    lines = np.concatenate([block.cells.lines for block in blocks])
    positions = np.concatenate([block.positions for block in blocks])
    checks, first = np.cumsum(positions == 0) - 1, int(_has_counts(sample))
    # Bits count from 1, unless there is a 0 that is no padding after ascending bits.
    later = (np.diff(checks) == 0) & (positions[:-1] >= first) & (bits[1:] != 0)
    ascends = ((bits[:-1] != 0) & ((np.diff(bits) > 0) | (bits[1:] < 0)))[later].all()
    base = int(bits.all() or (ascends and (positions[bits == 0] > first).all()))
    kept = (positions >= first) & (bits >= base)
    count, bits, checks, lines = int(checks[-1]) + 1, bits[kept] - base, checks[kept], lines[kept]
    if not len(bits):
        raise LineError(head.rows[skipped].line, "No check lists a bit.")
    keys = np.sort(pair_keys(checks, bits))
    if (twice := keys[1:] == keys[:-1]).any():
        line = lines[checks.searchsorted(keys[np.argmax(twice)] >> 32)]
        raise LineError(int(line), "This check lists a bit twice.")
    variables = int(bits.max()) + 1
    document.description = f"{count:,} parity checks, one on each line, over {variables:,} bits"
    if skipped:
        head.skip_sizes()
    if base:
        document.notes.append("Its bits count from 1, so bit 1 is the node 'v0'.")
    return tanner_source((count, variables), checks, bits)


def likelihood_of(head: Head) -> Likelihood:
    """How much the rows look like checks: distinct bits, usually in order, from one range."""
    rows = head.sample[_gives_sizes(head) :]
    if len(rows) < 3 or max(map(len, rows)) < 3 or not all(map(_is_index, {*chain(*rows)})):
        return Likelihood.UNLIKELY
    if max(map(len, rows)) == 3 and any(0 < int(x[-1]) < int(x[0]) for x in rows):
        return Likelihood.UNLIKELY  # Checks of three bits must ascend, as weighted edges seldom do.
    first = _has_counts(rows)
    lists = [_unpadded([int(cell) for cell in row[first:]]) for row in rows]
    lengths = sorted(map(len, lists))
    if lengths[0] < 2 or lengths[-1] < 3 or any(len(set(bits)) < len(bits) for bits in lists):
        return Likelihood.UNLIKELY
    used = {bit for bits in lists for bit in bits}
    # Each bit of a code is in some check, and most are in several.
    if head.sample_is_all:
        covered = len(used) >= 0.9 * max(used) and sum(lengths) >= 1.4 * len(used)
    else:
        covered = np.diff([0, *sorted(used)]).max() < 0.05 * max(used)
    if not covered or len(rows) == lengths[0] == lengths[-1]:
        return Likelihood.UNLIKELY
    ascending = all(bits == sorted(bits) for bits in lists)
    if lengths[-1] == 3:
        return Likelihood.LIKELY if ascending and len(rows) >= 20 else Likelihood.UNLIKELY
    if ascending:
        return Likelihood.SURE if len(rows) >= 8 else Likelihood.LIKELY
    columns = [[bits[at] for bits in lists if at < len(bits)] for at in range(min(lengths[-1], 6))]
    alike = min(map(max, columns)) > 0.5 * max(used)
    return Likelihood.LIKELY if alike and len(rows) >= 8 else Likelihood.UNLIKELY


def _is_index(cell: str) -> bool:
    return cell == "-1" or (cell.isascii() and cell.isdigit() and len(cell) < 10)


def _unpadded(bits: list[int]) -> list[int]:
    """A list without the -1 that fills it up, or the 0 where bits count from 1."""
    positive = [bit for bit in bits if bit > 0]
    ascending = bits[:1] > [0] and sorted(positive) == positive
    while len(bits) > 1 and (bits[-1] < 0 or (bits[-1] == 0 and ascending)):
        bits = bits[:-1]
    return bits


def _has_counts(rows: Rows) -> bool:
    return len(rows) > 2 and all(row[0] == str(len(row) - 1) for row in rows)


def _gives_sizes(head: Head) -> bool:
    rest = head.sample[1:]
    if head.document.options.header:
        return bool(rest)
    is_short = len(head.sizes) in (1, 2) and 2 * sum(len(row) > 2 for row in rest) > len(rest)
    return is_short and head.counts_rows(head.sizes)
