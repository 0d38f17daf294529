"""Fitting a study's emulator to its stored runs, and never making the same fit twice."""

from collections.abc import Sequence
from importlib.metadata import version

import numpy as np

import emulator
from emulator.errors import InputError
from emulator.fitting.fit import MAX_RUNS
from emulator.model.model import Model, ModelSet
from orchestrator.console import say, warn, warnings_said
from orchestrator.errors import CampaignError
from orchestrator.storage.fits import Fit, History
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.store import Run, Store
from orchestrator.study.simulator import digest
from orchestrator.study.study import Study

_VERSION = version("simdouble")


class StudyFitter:
    def __init__(self, study: Study, store: Store, folder: ResultsFolder) -> None:
        self._study, self._store, self._folder = study, store, folder
        if strays := [row for row in study.tables.exclude if row >= len(store.runs)]:
            warn(f"exclude names run {strays[0]}, which has not been made.")
        history = History.read(folder)
        self._saved, self._ended = history.saved, ""
        self._earlier = {fit.key: fit for fit in history.fits}
        self._said_too_many = False
        self._fits: dict[str, Fit] = {}
        self._latest: tuple[str, ModelSet] | None = None

    def usable(self, stage: int | None = None) -> list[Run]:
        """The good runs, up to a stage, that the study's inputs can still express."""
        excluded = set(self._study.tables.exclude)
        runs = [
            run
            for run in self._store.runs
            if run.status == "ok"
            and run.row not in excluded
            and (stage is None or run.stage <= stage)
            and self._study.space.expresses(run.point)
        ]
        if len(runs) > MAX_RUNS and not self._said_too_many:
            warn(f"a fit takes {MAX_RUNS:,} runs, so later ones are only stored.")
            self._said_too_many = True
        return runs[:MAX_RUNS]

    def assess(self, stage: int, fresh: set[int]) -> Fit | None:
        """Say how good the emulator is on the runs up to a stage; None if they are too few.

        The `fresh` rows first test the model that was fitted without them.
        """
        runs = self.usable(stage)
        if len(runs) < 2:
            return None
        key = self._key(runs)
        if key not in self._fits:
            self._fits[key] = self._earlier.get(key) or self._summary(key, runs, fresh)
            self._write()
            say(str(self._fits[key]))
        return self._fits[key]

    def conclude(self, reason: str) -> None:
        say(reason)
        self._ended = reason
        self._write()

    def _summary(self, key: str, runs: Sequence[Run], fresh: set[int]) -> Fit:
        old, new = ([run for run in runs if (run.row in fresh) == side] for side in (False, True))
        before = self._fit(old) if new and len(old) > 1 else None
        points = self._study.space.rows([run.point for run in new])
        outputs = {}
        for name, model in self._fit(runs).items():
            left_out, test_error = model.loo(), None
            if before and model.groups:
                missed = before[name].mean_at(before[name].coordinates.sites(points))
                missed -= self._store.read(name, new)
                spread = np.nanmean(np.nanvar(model.observed, axis=0))
                test_error = (
                    None
                    if np.isnan(missed).all()
                    else float(np.sqrt(np.nanmean(missed**2) / spread))
                )
            outputs[name] = {
                "cv_error": model.cv_error,
                "test_error": 0.0 if before and not model.groups else test_error,
                "rmse": float(np.sqrt(np.nanmean((left_out.mean - model.observed) ** 2))),
                "repair": str(left_out.repair) if left_out.repair.moved else "",
            }
        return Fit(key, max(run.stage for run in runs), len(runs), outputs)

    def model(self) -> ModelSet:
        """The emulator of all usable runs."""
        runs = self.usable()
        if len(runs) < 2:
            raise CampaignError(
                f"An emulator needs two good runs, and there are {len(runs)} of "
                f"{len(self._store.runs)}. `simdouble status {shown(self._folder.path)}` gives the "
                "reasons; mend them, then run again with --retry-failed."
            )
        return self._fit(runs)

    def save(self) -> ModelSet:
        model, key = self.model(), self._key(self.usable())
        if key != self._saved or not self._folder.model.exists():
            self._saved = None  # So a crash cannot leave the new file under the old key.
            self._write()
            model.save(self._folder.model)
            self._saved = key
            self._write()
        return model

    def _write(self) -> None:
        """Earlier fits stay listed while their runs are those of a stage's finished round."""
        current = {fit.key: fit for fit in self._earlier.values() if self._still_holds(fit)}
        fits = sorted((current | self._fits).values(), key=lambda fit: (fit.stage, fit.runs))
        History(fits, self._saved, self._ended).write(self._folder)

    def _still_holds(self, fit: Fit) -> bool:
        return fit.key == self._key(self.usable(fit.stage)[: fit.runs])

    def _key(self, runs: Sequence[Run]) -> str:
        settings = {name: self._study.fit_settings(name) for name in self._store.outputs}
        space = self._study.space.to_plain()
        return digest(
            [[run.run_id for run in runs], space, settings, self._store.reading, _VERSION]
        )

    def _fit(self, runs: Sequence[Run]) -> ModelSet:
        key = self._key(runs)
        if self._latest is None or self._latest[0] != key:
            self._latest = key, self._load(key) or self._fit_anew(runs)
        return self._latest[1]

    def _load(self, key: str) -> ModelSet | None:
        try:
            return emulator.load(self._folder.model) if key == self._saved else None
        except InputError:
            self._saved = None
            return None

    def _fit_anew(self, runs: Sequence[Run]) -> ModelSet:
        with self._study.blamed(), warnings_said():
            outputs = self._store.outputs.items()
            models = [
                self._fit_output(name, runs) for name, blank in outputs if not blank.gradient_of
            ]
        return ModelSet(models)

    def _fit_output(self, name: str, runs: Sequence[Run]) -> Model:
        space, store = self._study.space, self._store
        X = {key: [run.point[key] for run in runs] for key in space.names}
        Y = store.read(name, runs)
        settings = self._study.fit_arguments(name, store.outputs[name].dimensions)
        for source, blank in store.outputs.items():
            if blank.gradient_of == name:
                taken_in = np.asarray(blank.coordinates[blank.dimensions[-1]][1]).tolist()
                slopes = np.full((*Y.shape, len(space.names)), np.nan)
                slopes[..., [space.names.index(key) for key in taken_in]] = store.read(source, runs)
                try:
                    return emulator.fit(
                        X, {name: Y}, domain=space, gradients={name: slopes}, **settings
                    )[name]
                except InputError as error:
                    warn(f"{name} is fitted without its gradients. {error}")
        return emulator.fit(X, {name: Y}, domain=space, **settings)[name]
