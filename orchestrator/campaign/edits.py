"""Keeping the stored runs after an edit that gives the simulator nothing new.

Such edits rename an input, turn a constant of the deck into an input, or drop an input that never
varied.
"""

import os
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np

from adapters.base import Point
from adapters.parsing.printed_numbers import printed_values
from emulator.space.space import Space
from emulator.space.variables import Input
from orchestrator.campaign.decks import Decks, differing_place
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.store import Run, Store
from orchestrator.study.simulator import digest
from orchestrator.study.study import Study

_MOST_GUESSES = 720


class Origin(NamedTuple):
    """What an input was in the stored runs: another input, or else a constant."""

    name: str | None = None
    value: float | str = ""

    def at(self, point: Point) -> float | str:
        return self.value if self.name is None else point[self.name]

    def __str__(self) -> str:
        return self.name or (
            f'"{self.value}"' if isinstance(self.value, str) else f"{self.value:g}"
        )


@dataclass(frozen=True)
class Edit:
    """How the stored runs' points become points of the edited study."""

    origins: dict[str, Origin]
    """For each input of the study."""
    unexplained: list[str]
    """The changed parts of the simulator that may still alter its results."""

    def point(self, run: Run) -> dict[str, float | str]:
        return {name: origin.at(run.point) for name, origin in self.origins.items()}

    def designed(self, old: Space, new: Space) -> Space:
        """A space for which runs were designed, under the new inputs' names."""
        known = {variable.name: variable for variable in old.inputs}
        inputs = [
            replace(known[origin.name], name=name)
            if origin.name
            else Input.from_levels(name, [origin.value])
            for name, origin in self.origins.items()
        ]
        is_same = [replace(v, unit="") for v in inputs] == [replace(v, unit="") for v in new.inputs]
        return new if is_same else Space(inputs)

    def __str__(self) -> str:
        return ", ".join(f"{n} was {own}" for n, own in self.origins.items() if own.name != n)


class NoEdit(Exception):
    """The stored runs cannot be expressed in the study's inputs. The message says what to do."""


def explain_edit(
    study: Study, store: Store, changed: Sequence[str], old: Decks | None, new: Decks | None
) -> Edit:
    """Relate the stored runs to the study, or raise NoEdit.

    Where the old and the new decks are both known, they are the proof. Otherwise only what the
    study states with `was` counts as explained.
    """
    before = list(store.runs[0].point)
    added = [name for name in study.space.names if name not in before]
    stated = {name: _stated(study, name, before) for name in added}
    origins = {name: stated.get(name, Origin(name)) for name in study.space.names}
    unknown = [name for name, origin in origins.items() if origin is None]
    removed = [name for name in before if Origin(name) not in origins.values()]
    decks = _old_decks(store, old) if old and new else []
    for guess in _guesses(unknown, removed, study.space, decks, new):
        edit = Edit({name: own or guess[name] for name, own in origins.items()}, [])
        if old and new and decks and _differing(edit, study.space, decks, new) is None:
            explained = old.keys | new.keys
            return replace(
                edit,
                unexplained=[
                    n
                    for n in changed
                    if not _is_input(n) and not n.startswith("derived.") and n not in explained
                ],
            )
    # Without proof, only an input that differs from a lost one in name alone is taken for it.
    lost = [
        replace(v, name=unknown[0])
        for v in store.spaces[-1].inputs
        if unknown and v.name in removed
    ]
    is_renamed = len(unknown) == len(removed) == 1 and lost[0] in study.space.inputs
    if unknown and not is_renamed:
        example = f'its old name, as in was = "{removed[0]}"' if removed else "its old value"
        raise NoEdit(
            f"to keep them, say what {unknown[0]} was in those runs: "
            f"in its table, set was to {example}"
        )
    dropped = [name for name in removed if len({run.point[name] for run in store.runs}) > 1]
    if dropped and not is_renamed:
        raise NoEdit(
            f"{dropped[0]} varied in those runs. To fix it and keep them, leave it under [inputs] "
            "and in the templates, with one level, as in levels = [2]"
        )
    edit = Edit({name: own or Origin(removed[0]) for name, own in origins.items()}, [])
    doubtful = [f"inputs.{name}" for name in (*unknown, *removed)]
    return replace(edit, unexplained=[n for n in changed if not _is_input(n) or n in doubtful])


def apply_edit(
    edit: Edit, folder: ResultsFolder, store: Store, space: Space, fingerprint: dict[str, str]
) -> None:
    """Give the store the study's inputs and the simulator's new fingerprint, in one step."""
    if {*store.runs[0].point} == {*space.names} and not str(edit):
        return store.accept(fingerprint, edit.unexplained)
    draft = ResultsFolder(folder.scratch / "edit")
    with draft.locked():
        # A store's files are replaced and never changed, so the draft can share them.
        shutil.copytree(folder.store, draft.store, copy_function=_link_or_copy)
        new = Store(draft)
        runs: dict[str, Run] = {}
        for run in store.runs:
            own = digest([store.identity, point := edit.point(run)])
            run_id = run.run_id if own in runs else own
            runs[run_id] = replace(run, run_id=run_id, point=point)
        new.change_inputs(
            space.inputs, list(runs.values()), [edit.designed(old, space) for old in store.spaces]
        )
        new.accept(fingerprint, edit.unexplained)
        folder.replace_store(draft.store)
    shutil.rmtree(folder.replaced)
    shutil.rmtree(draft.path)
    store.open(folder)


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def _is_input(part: str) -> bool:
    return part.startswith("inputs.")


def _stated(study: Study, name: str, before: Sequence[str]) -> Origin | None:
    """What the key `was` says. A name of an old input wins over a level of the same spelling."""
    was = study.tables.inputs[name].was
    if was is None:
        return None
    if isinstance(was, str) and was in before:
        return Origin(was)
    variable = study.space.inputs[study.space.names.index(name)]
    if not variable.expresses(was):
        raise NoEdit(
            f"inputs.{name}.was must be a value that it can take, or one of the stored inputs "
            f"({', '.join(before)}), got {was!r}"
        )
    return Origin(value=was if isinstance(was, str) else float(was))


def _old_decks(store: Store, old: Decks) -> list[tuple[Run, dict[str, str]]]:
    """Each finished run, with the texts that it was given."""
    found, latest_first = [], store.spaces[::-1]
    for run in (run for run in store.runs if run.status != "pending"):
        spaces = (space for space in latest_first if space.expresses(run.point))
        points = (space.shown(space.rows([run.point])[0]) for space in spaces)
        found.append((run, next(filter(None, (_filled(old, own) for own in points)), {})))
    return found


def _filled(decks: Decks, point: Point) -> dict[str, str]:
    try:
        return decks.filled(point)
    except KeyError:  # The space lacks a derived value.
        return {}


def _guesses(
    unknown: Sequence[str],
    removed: Sequence[str],
    space: Space,
    decks: Sequence[tuple[Run, dict[str, str]]],
    new: Decks | None,
) -> Iterator[dict[str, Origin]]:
    """Yield origins to try: what an old deck shows at the new placeholders, and then renamings."""
    shown = [new.values_in(texts) for _, texts in decks[:20]] if new else []
    found = {}
    for variable in (v for v in space.inputs if v.name in unknown):
        if not (texts := [own[variable.name] for own in shown if variable.name in own]):
            continue
        values = texts if variable.categories else printed_values(texts).tolist()
        olds = (n for n in removed if [run.point[n] for run, _ in decks[:20]] == values)
        found[variable.name] = next(map(Origin, olds), Origin(value=values[0]))
    rest = [name for name in unknown if name not in found]
    for own in islice(permutations(removed, len(rest)), _MOST_GUESSES):
        yield found | dict(zip(rest, map(Origin, own), strict=True))
    for own in islice(permutations(removed, len(unknown)), _MOST_GUESSES):
        yield dict(zip(unknown, map(Origin, own), strict=True))


def _differing(
    edit: Edit, space: Space, decks: Sequence[tuple[Run, dict[str, str]]], new: Decks
) -> str | None:
    """The first text that some run would now be given differently, or None."""
    for run, texts in decks:
        if not space.expresses(point := edit.point(run)):
            return "its input"
        with np.errstate(all="ignore"):
            shown = space.shown(space.rows([point])[0])
        if place := differing_place(texts, new.filled(shown)):
            return place
    return None
