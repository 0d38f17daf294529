import numpy as np
import pytest

from orchestrator.substitute.text.drafting import text_draft
from orchestrator.substitute.text.printout import Printout

LINES = [
    *(
        "",
        "  ",
        "-----",
        "Summary",
        "done\r",
        "\x01\x00",
        "θ {x:8.3f}",
        '{{"a": [{x}, {n}]}}',
        "{x}",
    ),
    *(
        "{n} {x:g}",
        "{turn} {x:10.3e} {x:<9.2f}|",
        "J{n} {x:.2f} 0{n}:15",
        "({x:g} nan 0)",
        "{level}",
    ),
    *("t = {turn}.5 u = {x:g}", "{x:.3f}{x:.3f}", "1e999 {x:g}", "/a/{n}/b", "{turn}.5 {x:g}"),
]


def random_runs(rng):
    """Texts with one structure, in which blocks change length and some lines come and go."""
    blocks = [
        (rng.choice(LINES), rng.integers(6), rng.random() < 0.4) for _ in range(rng.integers(8))
    ]
    for _ in range(rng.integers(2, 8)):
        lines = [
            line.format(
                x=rng.normal(0, 30), n=rng.integers(4), turn=turn, level=rng.choice(["tin", "Sn"])
            )
            for line, count, varies in blocks
            for turn in range(count + varies * rng.integers(-2, 9))
        ]
        yield "\n".join(lines) + "\n" * rng.integers(2)


@pytest.mark.parametrize("count", [150, pytest.param(5000, marks=pytest.mark.full)])
def test_any_texts_give_cells_that_lie_on_numbers_and_never_overlap(count):
    rng, levels = np.random.default_rng(0), ["tin", "Sn"]
    for _ in range(count):
        texts = list(random_runs(rng))
        printouts = [Printout.of(run, text.encode(), levels) for run, text in enumerate(texts)]
        draft, spans = text_draft("log", printouts, len(texts), levels), []
        for column in draft.columns:
            for start, end in zip(column.starts, column.ends, strict=True):
                cell = draft.text[start:end]
                assert len(Printout.of(0, cell, levels).values) == 1, (texts, cell)
                spans.append((end - len(cell.lstrip()), start + len(cell.rstrip())))
        assert (np.diff(np.ravel(sorted(spans))) >= 0).all()
        assert all(0 <= start <= end <= len(draft.text) for start, end, _ in draft.passages)
