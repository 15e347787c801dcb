"""Finitely many values that stand for all the values of a kind.

The bounds and patterns of some datatypes cut each kind into cells, within which none of them tells
two values apart: `>= 1` and `< 3` cut the integers into (…, 0], 1, 2, 3 and [4, …). Every cell
gives `size` values, or all that it has, so testing these counts any data range up to `size`.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, count, islice, pairwise

from horngql_rdf.datatypes import characters as ch
from horngql_rdf.datatypes import literals as lit
from horngql_rdf.datatypes import numbers, patterns, times
from horngql_rdf.datatypes.facets import BINARIES, FLOATS, TEXTS, UNMAPPED, FacetedDatatype
from horngql_rdf.datatypes.literals import DataValue
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.terms import LANG_STRING, STRING, XSD, Literal, Term

_MAX_STEPS = 300_000
_MAX_LENGTH = 10_000
_LANGUAGE_TAG = "[a-z]{2,3}(-[a-z0-9]{1,8})*|[ix](-[a-z0-9]{1,8})+"
_OFFSETS = sorted(range(-times.MAX_OFFSET, times.MAX_OFFSET + 1, 60), key=abs)
_NEXT_VALUE = {
    XSD + "gYear": times.Duration(12, 0),
    XSD + "gYearMonth": times.Duration(1, 0),
    XSD + "gMonth": times.Duration(1, 0),
    XSD + "gMonthDay": times.Duration(0, times.DAY),
    XSD + "gDay": times.Duration(0, times.DAY),
    times.TIME: times.Duration(0, 1),
}
_YEAR_2000 = times.day_number(2000, 1, 1) * times.DAY


def representatives(
    kind: Term, restrictions: Sequence[FacetedDatatype], size: int
) -> Iterator[DataValue]:
    """Yield values of the kind, perhaps twice. Raise OverBudget if a cell may have been missed."""
    own = [r for r in restrictions if kind in lit.KINDS.get(r.name, ())]
    bounds = [bound.content for r in own for _, bound in r.bounds]
    lengths = sorted({int(length) for r in own for _, length in r.lengths})
    if kind in lit.REALS:
        return _reals(kind, sorted({Fraction(0), *map(Fraction, bounds)}), size)
    if kind in FLOATS:
        return _floats(kind, bounds, size)
    if kind in TEXTS:
        return _texts(kind, own, lengths, size)
    if kind in BINARIES:
        return _binaries(kind, lengths, size)
    if kind in times.MOMENTS:
        return _moments(kind, bounds, size)
    if kind == times.DURATION:
        return _durations(bounds, size)
    if kind == lit.BOOLEAN:
        return map(lit.boolean_value, (True, False))
    if kind == UNMAPPED:
        return (DataValue(kind, "", number) for number in range(size))
    # Of a datatype that is not known, one value is assumed.
    texts = map(str, range(size)) if kind == lit.XML_LITERAL else [""]
    return (DataValue(kind, Literal(text, kind).term, text) for text in texts)


def _gaps(cuts: Sequence[Fraction], reach: int) -> Iterator[tuple[Fraction, Fraction]]:
    """The open intervals between the sorted cuts, and one beyond each end."""
    return chain(pairwise([*cuts, cuts[-1] + reach]), [(cuts[0] - reach, cuts[0])])


def _decimals_between(low: Fraction, high: Fraction, size: int) -> tuple[Fraction, list[Fraction]]:
    """A power of ten, and `size` of its multiples that are no integers, well below `high`."""
    step = Fraction(1, 10)
    while (2 * size + 4) * step > high - low:
        step /= 10
    multiples = (number * step for number in count(low // step + 1))
    return step, list(islice((number for number in multiples if number.denominator > 1), size))


def _reals(kind: Term, cuts: Sequence[Fraction], size: int) -> Iterator[DataValue]:
    yield from (value for value in map(lit.rational_value, cuts) if value.kind == kind)
    for low, high in _gaps(cuts, size + 1):
        if kind == lit.INTEGER:
            whole = range(math.floor(low) + 1, math.ceil(high))
            yield from map(lit.rational_value, whole[:size])
            continue
        step, decimals = _decimals_between(low, high, size)
        if kind == lit.DECIMAL:
            yield from map(lit.rational_value, decimals)
        elif kind == lit.RATIONAL:
            yield from (lit.rational_value(number + step / 3) for number in decimals)
        else:
            # An irrational number compares with every bound as a decimal of the same gap does.
            yield from (DataValue(kind, "", number) for number in decimals)


def _floats(kind: Term, bounds: Sequence[float], size: int) -> Iterator[DataValue]:
    single = kind == lit.FLOAT
    top = numbers.floating_rank(math.inf, single=single)
    for cut in (1.0, *(bound for bound in bounds if not math.isnan(bound))):
        rank = numbers.floating_rank(cut, single=single)
        # One step more than `size` is taken, since both zeros are equal to a bound of 0.
        near = chain(range(rank, rank + size + 2), range(rank - size - 1, rank))
        floats = (numbers.floating_at(n, single=single) for n in near if -top - 1 <= n <= top)
        yield from (lit.floating_value(number, kind) for number in floats)
    yield lit.floating_value(math.nan, kind)


def _binaries(kind: Term, lengths: Sequence[int], size: int) -> Iterator[DataValue]:
    # Four more bytes give more values than any `size`.
    near = {cut + step for cut in (0, *lengths) for step in range(-1, 5)}
    for length in sorted(x for x in near if x >= 0):
        if length > _MAX_LENGTH:
            raise OverBudget
        for number in range(min(size, 256**length)):
            yield lit.binary_value(number.to_bytes(length), kind)


def _moments(kind: Term, bounds: Sequence[times.Moment], size: int) -> Iterator[DataValue]:
    # A time without a zone is compared with one that has a zone 14 hours before and after it.
    shifts = (0, -times.MAX_OFFSET, times.MAX_OFFSET)
    instants = [bound.instant for bound in bounds] or [_YEAR_2000]
    cuts = sorted({Fraction(instant + shift) for instant in instants for shift in shifts})
    if kind == times.DATE_TIME:
        moments = _date_times(cuts, size)
    elif kind == times.DATE:
        moments = _dates(cuts, size)
    else:
        moments = _recurring(kind, bounds, size)
    # Reading the text back drops the fields that the kind lacks.
    terms = (lit.moment_value(moment, kind).term for moment in moments)
    return filter(None, map(lit.value_of, terms))


def _date_times(cuts: Sequence[Fraction], size: int) -> Iterator[times.Moment]:
    for cut in cuts:
        yield from (times.Moment(cut + offset, offset) for offset in _OFFSETS[:size])
        yield times.Moment(cut, None)
    for low, high in _gaps(cuts, size + 1):
        for instant in _decimals_between(low, high, size)[1]:
            yield from (times.Moment(instant, offset) for offset in (0, None))


def _dates(cuts: Sequence[Fraction], size: int) -> Iterator[times.Moment]:
    for cut in cuts:
        near = range(-size - 1, size + 2)
        yield from (times.Moment((cut // times.DAY + n) * times.DAY, None) for n in near)
        # At every minute some date begins in one or two time zones.
        for instant in ((cut // 60 + n) * 60 for n in near):
            for offset in (-instant % times.DAY, -instant % times.DAY - times.DAY):
                if abs(offset) <= times.MAX_OFFSET:
                    yield times.Moment(instant + offset, offset)


def _recurring(kind: Term, bounds: Sequence[times.Moment], size: int) -> Iterator[times.Moment]:
    """Times of day, years and the like. Only values near the bounds are tried."""
    months, seconds = _NEXT_VALUE[kind]
    for bound in bounds:
        for n in range(-size - 1, size + 2):
            yield times.add(bound, times.Duration(n * months, n * seconds))
    yield from (times.Moment(_YEAR_2000, offset) for offset in [None, *_OFFSETS][:size])
    if bounds or size > len(_OFFSETS):
        raise OverBudget


def _durations(bounds: Sequence[times.Duration], size: int) -> Iterator[DataValue]:
    cuts = sorted({Fraction(0), *(Fraction(bound.seconds) for bound in bounds)})
    between = (n for gap in _gaps(cuts, size + 1) for n in _decimals_between(*gap, size)[1])
    found = [times.Duration(0, seconds) for seconds in chain(cuts, between)]
    for months in (0, *(bound.months for bound in bounds)):
        found += (times.Duration(months + n, 0) for n in range(-size, size + 1))
    found += (times.Duration(1, n + 1) for n in range(size))
    yield from map(lit.duration_value, chain(bounds, found))
    if bounds:
        # Durations are only partly ordered, and not all of their cells are listed here.
        raise OverBudget


def _texts(
    kind: Term, restrictions: Sequence[FacetedDatatype], lengths: Sequence[int], size: int
) -> Iterator[DataValue]:
    tags = [""]
    if kind in (LANG_STRING, lit.DIRECTED_STRING):
        any_tag = patterns.compiled(_LANGUAGE_TAG)
        ranges = [any_tag, *(pattern for r in restrictions for pattern in r.languages)]
        tags = list(filter(any_tag.matches, _words(ranges, (), size)))
    suffix = "--ltr" if kind == lit.DIRECTED_STRING else ""
    for text in _words([p for r in restrictions for p in r.patterns], lengths, size):
        if kind == STRING:
            yield lit.text_value(text)
        else:
            yield from (
                DataValue(kind, Literal(text, kind, tag + suffix).term, text) for tag in tags
            )


def _words(
    automata: list[patterns.PatternAutomaton], lengths: Sequence[int], size: int
) -> Iterator[str]:
    """Run the automata side by side on ever longer texts, keeping `size` texts for each state."""
    automata = list(dict.fromkeys(automata))
    alphabet, budget = _alphabet(automata, size), Budget(_MAX_STEPS)
    level = {tuple(automaton.start for automaton in automata): [""]}
    given: Counter[tuple[patterns.States, ...]] = Counter()
    for length in range(_MAX_LENGTH):
        if length in lengths or length - 1 in lengths:
            given.clear()
        longer: dict[tuple[patterns.States, ...], list[str]] = defaultdict(list)
        for states, texts in level.items():
            new = texts[: size - given[states]]
            given[states] += len(new)
            yield from new
            # Past the last bound on length, a state that has given enough leads to nothing new.
            is_past = not lengths or length > lengths[-1]
            stems = new if is_past else texts
            if not stems:
                continue
            for letters in alphabet:
                after = tuple(a.step(s, letters[0]) for a, s in zip(automata, states, strict=True))
                taken = len(longer[after]) + (given[after] if is_past else 0)
                room = max(0, size - taken)
                budget.spend(1 + min(room, len(stems) * len(letters)))
                longer[after] += islice((stem + x for stem in stems for x in letters), room)
        if not (level := longer):
            return
    raise OverBudget


def _alphabet(automata: Sequence[patterns.PatternAutomaton], size: int) -> list[str]:
    """Up to `size` characters of each set of characters that no automaton tells apart."""
    classes = list({characters for automaton in automata for characters in automaton.classes})
    edges = sorted({ord("a"), *ch.XML_CHARACTERS, *chain.from_iterable(classes)})
    found: dict[tuple[bool, ...], str] = defaultdict(str)
    # Letters come first, since they make the most readable examples.
    for start, end in sorted(pairwise(edges), key=lambda span: span[0] < ord("a")):
        if ch.has(ch.XML_CHARACTERS, start):
            key = tuple(ch.has(characters, start) for characters in classes)
            found[key] += "".join(map(chr, range(start, end)[: size - len(found[key])]))
    return list(found.values())
