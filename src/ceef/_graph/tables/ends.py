"""Which two columns of a table hold the ends of its edges, on the evidence of names and values.

Each pair of columns is scored by how its names pair up and how its values overlap. The first two
columns get a point for their position, which is all that a two-mode table may have. Another pair is
taken only if it leads clearly; otherwise `Unclear` lists the likely pairs.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from ceef._graph.tables import names as naming
from ceef._graph.tables.names import Pairing
from ceef._graph.tables.sample import Column, Overlap, Sharing, TableSample, are_nested

_MOST_COLUMNS = 60
_RATINGS = 6
"""The number of values on a scale from 0 to 5."""
_MOST_SMALL_ROWS, _MOST_SMALL_VALUE = 100, 1000
FEWEST_ROWS = 5
"""The fewest rows in which small integers do not overlap by accident."""


class Unclear(Exception):
    """No two columns are clearly the ends. `pairs` are the likely readings, if there are any."""

    def __init__(self, pairs: Sequence[tuple[int, int]]) -> None:
        self.pairs = pairs


class _Pair(NamedTuple):
    """Two columns, with the evidence of their names and values that they are the ends."""

    positions: tuple[int, int]
    columns: tuple[Column, Column]
    pairing: Pairing
    overlap: Overlap
    sharing: Sharing

    @property
    def score(self) -> int:
        return self.pairing + self.sharing

    @property
    def rows(self) -> list[tuple[str, str]]:
        return list(zip(self.columns[0].cells, self.columns[1].cells, strict=True))

    @property
    def flaws(self) -> int:
        """The number of loops and repeated rows, of which a simple graph has none."""
        return self.overlap.loops + len(self.columns[0].cells) - len(set(self.rows))

    def both_are(self, *kinds: str) -> bool:
        return all(column.kind in kinds for column in self.columns)


def find_ends(sample: TableSample) -> tuple[int, int]:
    """The positions of the two columns. Raises `Unclear` if no pair is clearly best."""
    named = naming.end_columns(sample.names)
    if sample.width == 2:
        return named or _oriented(sample, (0, 1))
    if named:
        return _unless_contradicted(sample, _pair(sample, *named))
    first = _first_position(sample)
    leading = _pair(sample, first, first + 1)
    candidates = _candidates(sample, leading)
    to_beat = _score_to_beat(sample, leading, candidates)
    better = [pair for pair in candidates if pair.score > to_beat]
    if to_beat > 0:
        better = [pair for pair in better if _could_replace(pair, leading)]
    if not better:
        return _by_position(sample, leading, candidates)
    best, *behind = better
    leads = all(pair.score < best.score for pair in behind)
    if leads and _is_clear(sample, best, leading, to_beat):
        return _oriented(sample, best.positions)
    still_likely = to_beat > 0 and (_is_two_mode(leading) or leading.sharing >= Sharing.NUMBERS)
    likely = [*better[:4], leading] if still_likely else better[:4]
    raise Unclear([pair.positions for pair in likely])


def _pair(sample: TableSample, one: int, other: int) -> _Pair:
    columns = sample.columns[one], sample.columns[other]
    found = sample.overlap(one, other)
    pairing = naming.pairing(sample.name(one), sample.name(other))
    if pairing == Pairing.PARALLEL and columns[0].kind != columns[1].kind and not found.sharing:
        pairing = Pairing.NONE  # As "alert_id" and "alert_type" are.
    if pairing < Pairing.OPPOSITE and (pairing or found.sharing) and are_nested(*columns):
        # Classes may share names with their members, but only as their own class.
        shared = columns[0].counts.keys() & columns[1].counts.keys()
        if found.loops >= 0.9 * min(sum(column.counts[id] for id in shared) for column in columns):
            return _Pair((one, other), columns, Pairing.NONE, found, Sharing.NONE)
    return _Pair((one, other), columns, pairing, found, found.sharing)


def _oriented(sample: TableSample, positions: tuple[int, int]) -> tuple[int, int]:
    one, other = positions
    return (other, one) if naming.is_reversed(sample.name(one), sample.name(other)) else positions


def _first_position(sample: TableSample) -> int:
    """The first column after any that are blank, or that are named as the row's number."""
    first = 0
    while sample.width - first > 2 and not sample.columns[first].counts:
        first += 1
    if sample.names and sample.width - first > 2 and naming.is_row_id_name(sample.name(first)):
        column, following = sample.columns[first : first + 2]
        is_tree = following.counts.keys() & column.counts.keys() and (
            column.kind == "text" or "parent" in naming.words_of(sample.name(first + 1))
        )
        first += not sample.name(first) or (column.is_unique and not is_tree)
    return first


def _could_hold_ids(sample: TableSample, at: int) -> bool:
    name, column = sample.name(at), sample.columns[at]
    if column.kind == "integer":
        return not (naming.is_time_name(name) or naming.is_amount_name(name) or name == "w")
    return column.kind == "text" and not naming.is_time_name(name)


def _id_positions(sample: TableSample) -> list[int]:
    return [at for at in range(sample.width) if _could_hold_ids(sample, at)][:_MOST_COLUMNS]


def _candidates(sample: TableSample, other_than: _Pair) -> list[_Pair]:
    """The other pairs for which there is some evidence, best first."""

    def has_evidence(pair: _Pair) -> bool:
        return pair.sharing >= Sharing.NUMBERS or (pair.pairing > 0 and pair.score >= 2)

    def yields_to(pair: _Pair, finer: _Pair) -> bool:
        """Whether `pair` describes `finer`. If each describes the other, the later one yields."""
        first = finer.positions < pair.positions
        return _is_attribute(pair, finer) and (first or not _is_attribute(finer, pair))

    twos = combinations(_id_positions(sample), 2)
    pairs = [_pair(sample, *two) for two in twos if {*two} != {*other_than.positions}]
    pairs = [*filter(has_evidence, (_as_candidate(sample, pair) for pair in pairs))]
    pairs = sorted(pairs, key=lambda pair: -pair.score)[:20]
    kept = (pair for pair in pairs if not _is_attribute(pair, other_than))
    return [pair for pair in kept if not any(yields_to(pair, finer) for finer in pairs)]


def _as_candidate(sample: TableSample, pair: _Pair) -> _Pair:
    """The pair as a candidate: past the first two columns, an overlap of integers counts less."""
    if not pair.both_are("integer"):
        return pair
    if pair.pairing < Pairing.OPPOSITE and all(column.is_unix_time for column in pair.columns):
        return pair._replace(sharing=Sharing.NONE)
    few_rows = len(sample.rows) < FEWEST_ROWS and not _has_link_between(sample, pair)
    serial = any(column.is_serial for column in pair.columns)
    if pair.overlap.is_chance or ((few_rows or serial) and not pair.pairing):
        return pair._replace(sharing=min(pair.sharing, Sharing.SLIGHT))
    return pair


def _is_attribute(pair: _Pair, of: _Pair) -> bool:
    """Whether each id in `of` fixes the value beside it in `pair`: a functional dependency.

    So it is with a gene and its symbol, or a city and its country. An id that occurs once fixes
    anything, so some ids of each column must recur.
    """
    one, other = of.columns
    seen = one.counts + other.counts
    recurring = min(sum(n for id, n in end.counts.items() if seen[id] > 1) for end in of.columns)
    if {*pair.positions} & {*of.positions} or recurring < max(2, len(one.cells) / 20):
        return False
    value_of: dict[str, str] = {}
    both = zip(one.cells + other.cells, pair.columns[0].cells + pair.columns[1].cells, strict=True)
    conflicts = sum(value_of.setdefault(id, value) != value for id, value in both if id)
    return conflicts <= 0.02 * (seen.total() - len(seen))


def _has_link_between(sample: TableSample, pair: _Pair) -> bool:
    """Whether a kind of link stands between the columns, as in "1 -> 2" or "1 pp 2"."""
    (one, other), between = pair.positions, sample.columns[pair.positions[0] + 1]
    return other == one + 2 and between.kind == "text" and between.is_category


def _score_to_beat(sample: TableSample, leading: _Pair, candidates: list[_Pair]) -> int:
    """The score that another pair must exceed to be preferred to the first two columns."""
    if not all(_could_hold_ids(sample, at) for at in leading.positions):
        return leading.sharing + (leading.both_are("text") or leading.both_are("fraction"))
    if leading.both_are("integer") and any(_overlaps_more(pair, leading) for pair in candidates):
        return min(leading.pairing, 1) + 1
    # Classes of the nodes are few, or often equal within a row, as the nodes themselves are not.
    few = len(leading.columns[0].counts + leading.columns[1].counts) <= _RATINGS
    like_classes = few or 10 * leading.overlap.loops > len(sample.rows)
    if like_classes and any(_is_attribute(leading, pair) for pair in candidates):
        return 1
    # Names such as "user_id" and "item_id" pair up whatever the values are.
    parallel_only = leading.pairing == Pairing.PARALLEL and not leading.sharing
    unmatched = leading.overlap.avoids_loops and not any(
        pair.overlap.similarity > leading.overlap.similarity for pair in candidates
    )
    return 1 if parallel_only else leading.score + 1 + unmatched


def _overlaps_more(pair: _Pair, leading: _Pair) -> bool:
    """Whether the first two columns' overlap is an accident, beside that of another pair."""
    if pair.sharing < Sharing.NUMBERS:
        return False
    one, other = leading.columns
    lead = pair.overlap.similarity - leading.overlap.similarity
    if pair.sharing == Sharing.NAMES:
        lead = 1 - leading.overlap.similarity
    if leading.positions[0] not in pair.positions and one.is_serial and not other.is_unique:
        return lead > 0 or pair.pairing > leading.pairing
    if all(column.is_unix_time for column in leading.columns) and not leading.pairing:
        return pair.score > Sharing.NUMBERS or _is_interval(leading) or one.is_unique
    if leading.overlap.is_chance and pair.overlap.avoids_loops:
        return True
    return len(one.cells) >= 12 and lead > 0.4 and leading.sharing < Sharing.NUMBERS


def _is_two_mode(pair: _Pair) -> bool:
    """Whether both columns look like ids that recur, with many different pairs of them."""
    distinct = len(set(rows := pair.rows))
    recur = all(len(x.counts) < distinct and not x.is_category for x in pair.columns)
    return pair.both_are("integer", "text") and recur and 3 * distinct >= len(rows)


def _could_replace(pair: _Pair, leading: _Pair) -> bool:
    """Whether a pair could replace the first two columns. Ratings overlap too, on few values."""
    one, other = pair.columns
    if pair.pairing == Pairing.OPPOSITE or one.kind == "text" or leading.columns[0].is_unix_time:
        return True
    values = len(one.counts.keys() | other.counts.keys())
    if _is_two_mode(leading):
        return pair.sharing >= Sharing.NUMBERS and values > _RATINGS and len(one.cells) >= 10
    if pair.pairing or (leading.columns[0].is_serial and not _is_tree(leading)):
        return True
    linked = [column.kind for column in leading.columns] == ["integer", "text"]
    return linked or (values > _RATINGS and len(one.cells) >= 10)


def _is_clear(sample: TableSample, best: _Pair, leading: _Pair, to_beat: int) -> bool:
    """Whether the best candidate is good enough to be taken without asking."""
    if to_beat > Sharing.NUMBERS:
        return False
    usable = all(_could_hold_ids(sample, at) for at in leading.positions)
    if best.pairing == Pairing.OPPOSITE and best.sharing:
        return True
    if usable and _is_two_mode(leading):
        return best.sharing == Sharing.NAMES and bool(best.pairing) and not leading.sharing
    if best.sharing == Sharing.NUMBERS and not best.pairing:
        return not usable or (not sample.names and _has_link_between(sample, best))
    return best.score >= 3 or best.pairing == Pairing.OPPOSITE


def _by_position(sample: TableSample, leading: _Pair, candidates: list[_Pair]) -> tuple[int, int]:
    """The first two columns, unless one is the other's class. Raises `Unclear` if they are odd."""
    one, other = leading.columns
    first, second = leading.positions
    row_ids = one.is_serial and not (leading.pairing or other.is_unique or _is_tree(leading))
    if sample.width - first == 2 or (leading.sharing >= Sharing.NUMBERS and not row_ids):
        return _oriented(sample, leading.positions)
    names, kinds = map(sample.name, leading.positions), {one.kind, other.kind}
    misnamed = any(name.lower() == "weight" or naming.is_time_name(name) for name in names)
    measured = not leading.sharing and kinds & {"fraction", "empty"}
    third = sample.columns[second + 1]
    linked = (
        not leading.sharing
        and len(other.counts) < min(len(third.counts), 4)
        and other.kind == "text"
        and (third.kind == "text" or (len(other.counts) == 1 and not one.is_unique))
        and len(sample.rows) > 2
    )
    twos = (two for two in combinations(_id_positions(sample)[:8], 2) if two != leading.positions)
    nested = not leading.sharing and are_nested(one, other)
    id_and_name = nested and (len(one.counts) >= len(other.counts) or other.is_category)
    # Two-mode columns further on count only where the first two have a flaw.
    flawed = row_ids or id_and_name or "time" in kinds
    outdone = flawed and any(_is_two_mode(_pair(sample, *two)) for two in twos)
    outdone |= "time" in kinds and one.is_serial
    if misnamed or measured or linked or outdone:
        likely = [pair.positions for pair in candidates] + likely_pairs(sample, leading.positions)
        if linked:
            likely = [(first, second + 1), *likely, leading.positions]
        raise Unclear(list(dict.fromkeys(likely))[:4])
    for two in likely_pairs(sample, leading.positions)[:1] if opens_with_class(sample) else ():
        # A column of numbers beside one of the first two is more likely an amount than an end.
        pair, few = _pair(sample, *two), len(set(leading.rows)) <= 2 * _RATINGS
        if pair.both_are("text") or (min(two) > second and (pair.score or few)):
            return two
    return _oriented(sample, leading.positions)


def opens_with_class(sample: TableSample) -> bool:
    """Whether one of the first two columns only sorts the other's values into a few classes."""
    pair = _pair(sample, first := _first_position(sample), first + 1)
    few = any(column.is_category and len(column.counts) > 1 for column in pair.columns)
    return few and not pair.score and are_nested(*pair.columns)


def likely_pairs(sample: TableSample, other_than: tuple[int, int]) -> list[tuple[int, int]]:
    """The other pairs that could be the ends: rivals, those with evidence, those with names."""
    taken = _pair(sample, *other_than)

    def rank(pair: _Pair) -> tuple[float, ...]:
        names = sum(column.kind == "text" for column in pair.columns)
        recurring = (len(column.counts) for column in pair.columns if not column.is_unique)
        rivalry = _is_rival(sample, pair, taken) / (1 + pair.flaws)
        return rivalry, _as_candidate(sample, pair).score // 2, names, min(recurring, default=0)

    def could_be_end(at: int) -> bool:
        column = sample.columns[at]
        ascends = column.is_unique and column.cells == list(map(str, column.integers))
        return not (ascends or column.is_serial or column.is_category or column.holds_signs)

    kept = list(filter(could_be_end, _id_positions(sample)))[:20]
    pairs = [_pair(sample, *two) for two in combinations(kept, 2) if {*two} != {*other_than}]
    pairs = [pair for pair in pairs if pair.score or not are_nested(*pair.columns)]
    return [_oriented(sample, pair.positions) for pair in sorted(pairs, key=rank, reverse=True)]


def _is_rival(sample: TableSample, pair: _Pair, taken: _Pair) -> bool:
    """Whether a pair is about as good as the one taken: above all, nearer to a simple graph."""
    rows, new = len(sample.rows), {*pair.positions} - {*taken.positions}
    if _is_attribute(taken, pair):  # What was taken may be the nodes' classes, or their aliases.
        nodes = pair.columns[0].counts | pair.columns[1].counts
        numbered = not sample.names and nodes.keys() <= {*map(str, range(len(nodes) + 1))}
        return numbered or pair.flaws < taken.flaws
    many = all(len(column.counts) > 2 * _RATINGS for column in pair.columns)
    closer = taken.flaws and many and pair.overlap.similarity > taken.overlap.similarity + 0.5
    if len(new) == 1 and not taken.pairing and (closer or pair.sharing == Sharing.NAMES):
        return True
    if taken.sharing < Sharing.NUMBERS and all(_could_be_node(sample, at, taken) for at in new):
        return True
    chance = taken.overlap.is_chance and (taken.score < 3 or 10 * taken.overlap.loops > rows)
    one, other = (sum(n * (n - 1) for n in column.counts.values()) for column in pair.columns)
    expected = min(rows, pair.overlap.chance_loops + one * other / (2 * rows**2))
    better = (pair.flaws, taken.score) < (taken.flaws, pair.score)
    return better and (chance or pair.score >= taken.score) and expected >= max(1, 10 * pair.flaws)


def _could_be_node(sample: TableSample, at: int, taken: _Pair) -> bool:
    """Whether a further column has ids that recur, and are no mere classes of an end."""
    column, size, rows = sample.columns[at], len(sample.columns[at].counts), len(sample.rows)
    recurs = min(2 * _RATINGS, *(len(end.counts) for end in taken.columns)) < size < 0.95 * rows
    named = column.kind == "text" or naming.is_id_name(sample.name(at)) or column.is_code
    coarse = len(set(taken.rows)) < min(20, rows / 3) or are_nested(*taken.columns)
    is_class = any(are_nested(column, end) for end in taken.columns if len(end.counts) >= size)
    return recurs and not is_class and (named or (coarse and not column.is_unix_time))


def find_rival(sample: TableSample, ends: tuple[int, int]) -> tuple[int, int] | None:
    """Another pair that could be the ends, unless the header declares these."""
    if sample.width == 2 or len(sample.rows) < FEWEST_ROWS or naming.end_columns(sample.names):
        return None
    taken, likeliest = _pair(sample, *ends), likely_pairs(sample, ends)[:1]
    return next((two for two in likeliest if _is_rival(sample, _pair(sample, *two), taken)), None)


def _is_tree(pair: _Pair) -> bool:
    """Whether the second column gives the parent of the first: no walk along it comes back."""
    parent_of = dict(pair.rows)
    if parent_of.keys().isdisjoint(parent_of.values()) or pair.overlap.loops > 1:
        return False
    for _ in range(len(parent_of).bit_length()):  # Each round doubles the steps taken.
        parent_of = {node: parent_of.get(up, up) for node, up in parent_of.items()}
    tops = set(parent_of.values())
    return len(tops & parent_of.keys()) <= pair.overlap.loops


def _unless_contradicted(sample: TableSample, named: _Pair) -> tuple[int, int]:
    """The named ends, unless values disagree: a "source" may be a database, a "start" a time."""
    spans = [naming.words_of(sample.name(at)) for at in named.positions] == [["start"], ["end"]]
    unix_times = all(column.is_unix_time for column in named.columns)
    timed = named.both_are("time", "fraction") or (spans and unix_times)
    intervals = spans and _is_interval(named) and named.sharing < Sharing.NAMES
    if named.sharing and not (timed or intervals):
        return named.positions
    candidates = [pair for pair in _candidates(sample, named) if pair.sharing >= Sharing.NUMBERS]
    if timed and sum(pair.score == candidates[0].score for pair in candidates) == 1:
        return _oriented(sample, candidates[0].positions)
    likely = [x.positions for x in candidates if timed or spans or x.sharing == Sharing.NAMES]
    if likely or (timed and spans):
        raise Unclear(likely[:4] if timed else [*likely[:3], named.positions])
    return named.positions


def _is_interval(pair: _Pair) -> bool:
    return all((len(start), start) <= (len(end), end) for start, end in pair.rows)


def is_small_weighted_list(sample: TableSample) -> bool:
    """Whether it is bare "node node weight" rows, whose weights may look like ids by chance."""
    if sample.names or sample.width != 3 or len(sample.rows) > _MOST_SMALL_ROWS:
        return False
    small = (x.kind == "integer" and x.integers[-1] <= _MOST_SMALL_VALUE for x in sample.columns)
    return all(small) and not sample.columns[0].is_serial


def are_evident(sample: TableSample, ends: tuple[int, int]) -> bool:
    """Whether there is evidence for these two columns beyond their position."""
    pair = _pair(sample, *ends)
    named = naming.end_columns(sample.names) or (pair.pairing and pair.sharing)
    return bool(named) or pair.score >= 3


def two_mode_warning(sample: TableSample, ends: tuple[int, int], remedy: str) -> str | None:
    """A warning, if integer ids under names such as "userId" and "movieId" may be of two kinds."""
    if not sample.names or naming.end_columns(sample.names) or len(sample.rows) < 12:
        return None
    pair = _pair(sample, *ends)
    alike = pair.pairing == Pairing.OPPOSITE or naming.differ_in_mark(*map(sample.name, ends))
    if alike or not pair.both_are("integer") or any(column.is_unique for column in pair.columns):
        return None
    fewer, more = sorted(column.integers[-1] - column.integers[0] for column in pair.columns)
    apart = pair.sharing < Sharing.NUMBERS or (more > 50 and fewer < 0.7 * more)
    if not (pair.overlap.chance_loops and (apart or pair.overlap.is_chance)):
        return None
    both = " and ".join(map(sample.title, ends))
    return f"A number in both {both} was taken as one node. If those are two kinds, {remedy}."
