"""Bad decks that the solver and its substitute must refuse in the same words."""

GOOD = b"CLOSING_SPEED 3.5\nFINAL_THICKNESS 3\nPRINT_INTERVAL 0.25\nCHARGE 234 235\nEND\n"

BAD = {
    "empty": (b"", ":1: the deck stops without END"),
    "cut off": (GOOD[:-7], ":4: the deck stops without END"),
    "misspelt": (GOOD.replace(b"SPEED", b"SPED"), ':1: "CLOSING_SPED" is not a keyword'),
    "missing": (GOOD.replace(b"FINAL", b"# FINAL"), ":5: FINAL_THICKNESS is missing"),
    "no charge": (GOOD.replace(b"CHARGE", b"!"), ":5: CHARGE is missing"),
    "repeated": (b"print_interval 1\n" + GOOD, ":4: PRINT_INTERVAL was given on line 1"),
    "no value": (GOOD.replace(b"3.5", b""), ":1: CLOSING_SPEED takes one number"),
    "two values": (GOOD.replace(b"3.5", b"3.5 mm/s"), ":1: CLOSING_SPEED takes one number"),
    **{
        f"speed {word}": (GOOD.replace(b"3.5", word.encode()), f'CLOSING_SPEED cannot be "{word}"')
        for word in ("0", "-3", "nan", "inf", "1e999", "0x1p2", "1_0", "3,5", "3e", ".", "1+2")
    },
    "no nodes": (GOOD.replace(b"234 235", b""), ":4: CHARGE lists no node"),
    **{
        f"node {word}": (GOOD.replace(b"235", word.encode()), f':4: "{word}" is not a node')
        for word in ("0", "470", "-1", "2.0", "9" * 25)
    },
    "node twice": (GOOD.replace(b"235", b"234"), ":4: node 234 is listed twice"),
    "after END": (GOOD + b"CHARGE 1\n", ':6: "CHARGE" follows END'),
    "beside END": (GOOD.replace(b"END", b"END now"), ':5: "now" follows END'),
    "NUL": (GOOD.replace(b"3.5", b"3.5\0"), ':1: CLOSING_SPEED cannot be "3.5?"'),
    "binary": (bytes(range(255, -1, -1)), ':1: "' + "?" * 30 + '..." is not a keyword'),
    "long word": (GOOD.replace(b"3.5", b"1" * 900_000 + b"x"), '1..."'),
    "overlong": (GOOD + b"\n" * 1_000_000, ": is longer than 1000000 bytes"),
}


def in_another_dialect(deck):
    """The same default deck as a Fortran programmer on Windows might write it."""
    deck = deck.replace(b"3.75 ", b"+.375D1!").replace(b"0.25", b"25.d-2").replace(b"  ", b"\t")
    return b"\xef\xbb\xbf" + deck.lower().replace(b"\n", b"\r\n\r\n").rstrip()
