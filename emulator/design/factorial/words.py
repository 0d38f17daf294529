"""Converting effects and generators between letters and columns of the Hadamard matrix."""

from collections.abc import Sequence
from functools import reduce
from numbers import Integral
from operator import xor
from string import ascii_lowercase, ascii_uppercase

from emulator.errors import InputError

Effect = str | Sequence[int]
Word = tuple[int, ...]

_LETTERS = ascii_uppercase + ascii_lowercase


def parse(effect: Effect, inputs: int) -> Word:
    """Return the sorted factors of an effect given as "AC" or (0, 2). The mean has none."""
    factors = [_LETTERS.find(c) for c in effect] if isinstance(effect, str) else effect
    if (
        not isinstance(factors, Sequence)
        or not all(isinstance(j, Integral) and 0 <= int(j) < inputs for j in factors)
        or len(set(factors)) < len(factors)
    ):
        raise InputError(
            f"An effect names each of its factors once, from A to {_LETTERS[:inputs][-1]} or 0 to "
            f'{inputs - 1}, got {effect!r}. Write it as "AB" or (0, 1).'
        )
    return tuple(sorted(factors))


def spell(word: Word) -> str:
    """Write an effect in letters, so that (0, 2) becomes "AC"."""
    if max(word, default=0) >= len(_LETTERS):
        raise InputError(
            f"Letters name only {len(_LETTERS)} factors, got factor {max(word)}. "
            "Compare the fraction's columns instead."
        )
    return "".join(_LETTERS[j] for j in word)


def column_of(word: Word, columns: Sequence[int]) -> int:
    """Return an effect's column, which is the exclusive or of its factors' columns."""
    return reduce(xor, (columns[j] for j in word), 0)


def columns_from(generators: Sequence[str], inputs: int) -> list[int]:
    """Solve the defining relation for each factor's column.

    The generators "D=AB" and "ABD" both say that the product ABD is +1.
    """
    if isinstance(generators, str) or not (
        isinstance(generators, Sequence) and all(isinstance(text, str) for text in generators)
    ):
        raise InputError(f'generators must be a list such as ["D=AB", "E=AC"], got {generators!r}.')
    # Gaussian elimination gives each word a different last factor. That factor's column then
    # follows from those of the word's earlier factors.
    ending: dict[int, set[int]] = {}
    for text in generators:
        word = set(parse(text.replace(" ", "").replace("=", "", 1), inputs))
        while word and max(word) in ending:
            word ^= ending[max(word)]
        if not word:
            raise InputError(
                f'generators must be independent, but "{text}" follows from the rest. Replace it.'
            )
        ending[max(word)] = word
    columns: list[int] = []
    free = (1 << bit for bit in range(inputs))
    for j in range(inputs):
        column = column_of(tuple(ending[j] - {j}), columns) if j in ending else next(free)
        if column == 0 or column in columns:
            fault = f"equal {spell((columns.index(column),))}" if column else "constant"
            raise InputError(
                f"generators must leave the factors distinct, but {list(generators)} make "
                f"{spell((j,))} {fault}. Use longer words, or leave them out to have them found."
            )
        columns.append(column)
    return columns


def dependent(columns: Sequence[int]) -> dict[int, Word]:
    """Map each factor that is a product of earlier independent factors to that product."""
    spanned: dict[int, Word] = {0: ()}
    products = {}
    for j, column in enumerate(columns):
        if column in spanned:
            products[j] = spanned[column]
        else:
            spanned |= {column ^ other: (*word, j) for other, word in spanned.items()}
    return products
