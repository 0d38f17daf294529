import numpy as np
from matplotlib.image import imread

from adapters.mold.picture import draw_fronts
from adapters.mold.responses import time_to_fill
from adapters.mold.table import Tables, read_tables


def test_each_panel_shows_its_own_tables(real_run, tmp_path):
    solved = read_tables(real_run.output)
    draw_fronts(solved, solved, 7, tmp_path / "same.png")
    draw_fronts(solved, Tables(solved.times * 1.2, solved.fractions), 7, tmp_path / "slow.png")
    assert (tmp_path / "same.png").stat().st_size < 200_000
    left, right = np.hsplit(imread(tmp_path / "same.png") != imread(tmp_path / "slow.png"), 2)
    assert right.any() and not left.any()


def test_the_papers_method_gets_the_middle_panel(real_run, tmp_path):
    solved = read_tables(real_run.output)
    for factor in (1, 1.2):
        draw_fronts(
            solved, solved, 7, tmp_path / f"{factor}.png", "", factor * time_to_fill(solved, 0.5)
        )
    changed = np.hsplit(imread(tmp_path / "1.png") != imread(tmp_path / "1.2.png"), 3)
    assert [panel.any() for panel in changed] == [False, True, False]


def test_time_after_the_mold_is_full_is_drawn_as_a_full_hood(real_run, tmp_path):
    solved = read_tables(real_run.output)
    for time in (7, 99):
        draw_fronts(solved, solved, time, tmp_path / f"{time}.png")
    assert imread(tmp_path / "99.png").mean() < imread(tmp_path / "7.png").mean()
