"""A number for each distinct term of some columns, found by sorting their text.

A dictionary would need a string and a cache miss for each cell. Here a string is made only for
each distinct term. Hashes only bring equal terms together: the text itself decides.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from horngql_rdf.logic.terms import Term
from horngql_rdf.rdf.tables import PackedColumn

Numbers = NDArray[np.intp]
_Words = NDArray[np.uint64]

_WORD = 8
# Odd, and so multiplying by it loses nothing. It is 2⁶⁴ divided by the golden ratio.
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_HALF_A_WORD = np.uint64(32)


def numbered(columns: Sequence[PackedColumn]) -> tuple[list[Term], list[Numbers]] | None:
    """The distinct terms, and the columns as places in that list. None if a term has two lines."""
    # The predicates of one piece of a file share their subjects.
    listings = dict.fromkeys(column.listing for column in columns)
    texts, lengths = [], []
    for listing in listings:
        lines = listing.iri_lines()
        text = lines or _as_lines(listing.terms())
        lengths.append(_line_lengths(text))
        if not lines and len(lengths[-1]) != len(listing.terms()):
            return None
        if text:
            texts.append(text)
    # The padding lets a whole word be read at any place in a line.
    names, numbers = _number_lines(b"\n".join([*texts, bytes(_WORD)]), np.concatenate(lengths))
    cuts = list(accumulate(map(len, lengths[:-1])))
    by_listing = dict(zip(listings, np.split(numbers, cuts), strict=True))
    found = []
    for listing, rows in columns:
        own = by_listing[listing]
        found.append(own if rows is None else own[np.asarray(rows)])
    return names, found


def _as_lines(terms: Sequence[Term]) -> bytes:
    if not terms:
        return b""
    return ("<" + ">\n<".join(terms) + ">").encode(errors="surrogatepass")


def _line_lengths(text: bytes) -> Numbers:
    """Each counts its line feed, and so does the last, which has none yet."""
    if not text:
        return np.empty(0, np.intp)
    feeds = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
    return np.diff(feeds, prepend=-1, append=len(text))


def _number_lines(text: bytes, lengths: Numbers) -> tuple[list[Term], Numbers]:
    ends = lengths.cumsum()
    names: list[Term] = []
    numbers = np.empty(len(ends), np.intp)
    for length, lines in _by_length(lengths):
        starts = ends[lines] - length
        examples, kinds = _distinct(list(_differing_words(text, starts, length)), len(lines))
        numbers[lines] = kinds + len(names)
        distinct = _windows(text, np.dtype((np.void, length)))[starts[examples]].tobytes()
        names += distinct[1:-2].decode(errors="surrogatepass").split(">\n<")
    return names, numbers


def _by_length(lengths: Numbers) -> Iterator[tuple[int, Numbers]]:
    if len(lengths):
        # NumPy sorts small integers in linear time.
        order = lengths.astype(np.min_scalar_type(lengths.max())).argsort(kind="stable")
        for lines in np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1):
            yield int(lengths[lines[0]]), lines


def _windows(text: bytes, kind: np.dtype[np.generic]) -> NDArray[np.generic]:
    """A view of the text with one item starting at each byte."""
    return np.ndarray(len(text) - kind.itemsize + 1, kind, text, strides=(1,))


def _differing_words(text: bytes, starts: Numbers, length: int) -> Iterator[_Words]:
    """The lines, eight bytes at a time, except where all agree, as in a namespace."""
    if len(starts) == 1:
        return
    windows = _windows(text, np.dtype("<u8"))
    # Words are counted from the closing bracket, so that a local name falls into few of them.
    for end in range(length - len(">\n"), 0, -_WORD):
        words = windows[max(end - _WORD, 0) :][starts].view(np.uint64)
        if end < _WORD:
            words &= np.array(256**end - 1, "<u8").view(np.uint64)
        if (words != words[0]).any():
            yield words


def _distinct(columns: list[_Words], size: int) -> tuple[Numbers, Numbers]:
    """An example of each distinct row, and for each row the place of its example among those."""
    if len(columns) == 1:
        return _distinct_keys(columns[0])
    examples, kinds = _distinct_keys(_hashes(columns, size))
    if all(np.array_equal(words[examples][kinds], words) for words in columns):
        return examples, kinds
    rows = np.column_stack(columns)
    _, examples, kinds = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    return examples, kinds.ravel()


def _hashes(columns: list[_Words], size: int) -> _Words:
    hashes = np.zeros(size, np.uint64)
    for words in columns:
        hashes ^= words
        hashes *= _MULTIPLIER
        hashes ^= hashes >> _HALF_A_WORD
    return hashes


def _distinct_keys(keys: _Words) -> tuple[Numbers, Numbers]:
    """As `np.unique` gives them, but without the slower stable sort that it uses."""
    order = keys.argsort()
    in_order = keys[order]
    is_first = np.ones(len(keys), bool)
    np.not_equal(in_order[1:], in_order[:-1], out=is_first[1:])
    kinds = np.empty(len(keys), np.intp)
    kinds[order] = is_first.cumsum() - 1
    return order[is_first], kinds
