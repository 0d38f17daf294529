"""Lining up the lines of runs, without a simulator."""

import numpy as np

from orchestrator.substitute.text.diff import counterparts
from orchestrator.substitute.text.matching import match_lines
from orchestrator.substitute.text.printout import Printout


def matched(*texts):
    """For each matched line, its text in each run."""
    found = match_lines([Printout.of(run, text.encode()) for run, text in enumerate(texts)])
    return [
        [
            own.line(at).strip() if at >= 0 else None
            for own, at in zip(found.printouts, row, strict=True)
        ]
        for row in found.lines
    ]


def test_a_diff_pairs_only_equal_lines_and_keeps_their_order():
    rng = np.random.default_rng(0)
    for _ in range(200):
        known, lines = (rng.integers(-2, 6, rng.integers(40)) for _ in range(2))
        found = counterparts(known.tolist(), lines.tolist())
        assert (np.diff(found[found >= 0]) > 0).all()
        assert (known[found[found >= 0]] == lines[found >= 0]).all()
        assert counterparts(known.tolist(), known.tolist()).tolist() == list(range(len(known)))


def test_the_last_turn_of_each_inner_loop_matches_the_last():
    def log(*turns, slow="slow\n"):
        return "".join(
            f"angle {angle}\n"
            + "".join(
                f"turn {n}\n{slow * (n == count % 3)}lift {angle}.{n}\n" for n in range(count)
            )
            + "saved\n"
            for angle, count in enumerate(turns)
        )

    rows = matched(log(3, 7), log(6, 2), log(4, 5))
    assert ["lift 0.2", "lift 0.5", "lift 0.3"] in rows
    assert ["lift 1.6", "lift 1.1", "lift 1.4"] in rows


def test_a_warning_in_one_run_does_not_split_a_table():
    table = "t y\n0 1.5\n{}1 2.5\n2 3.5\n"
    rows = matched(table.format(""), table.format("step cut\n"), table.format(""))
    assert rows == [[line] * 3 for line in table.format("").splitlines()]


def test_rows_are_matched_by_their_keys():
    assert matched("1 0.1\n3 0.3\n", "1 0.5\n2 0.6\n3 0.7\n", "2 0.9\n") == [
        ["1 0.1", "1 0.5", None],
        [None, "2 0.6", "2 0.9"],
        ["3 0.3", "3 0.7", None],
    ]
