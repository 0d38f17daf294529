"""Fitting a study's emulator to its stored runs."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

import emulator
from adapters.readers.whole_file import MIXED
from emulator.arrays import Floats, Points, one_thread
from emulator.errors import EmulatorWarning, InputError, SuspectRunWarning
from emulator.fitting.fit import MAX_RUNS
from emulator.fitting.further import fit_in_own_units
from emulator.fitting.zoning import with_zones
from emulator.model.model import Model
from emulator.model.model_set import ModelSet, validity_of
from emulator.model.summary import mean_variance
from emulator.training.outliers import suspect_runs
from orchestrator.console import counted, say, warn, warnings_said
from orchestrator.errors import CampaignError
from orchestrator.storage.fits import Fit, History
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.names import WITHDRAWN
from orchestrator.storage.store import Run, Store
from orchestrator.study.simulator import digest
from orchestrator.study.study import Study

_VERSION = version("simdouble")
_IN_ONE_UNIT = ("scale", "bounds", "monotone", "align")
"""Settings that take an output's responses for one quantity, as those of a whole text are not."""


class StudyFitter:
    """Fits, scores and saves the emulator, and avoids repeating a fit.

    Each fit has a key, a digest of its runs and settings. Scores are cached under that key in
    `fits.json`, and the saved model is loaded instead of refitted while its key is current.
    """

    def __init__(self, study: Study, store: Store, folder: ResultsFolder) -> None:
        self._study, self._store, self._folder = study, store, folder
        if unmade := [row for row in study.tables.exclude if row >= len(store.runs)]:
            warn(f"exclude names run {unmade[0]}, which has not been made.")
        history = History.read(folder)
        self._saved, self._ended = history.saved, ""
        self._earlier = {fit.key: fit for fit in history.fits}
        self._said_too_many = False
        self._fits: dict[str, Fit] = {}
        self._latest: tuple[str, ModelSet] | None = None

    def usable_runs(self, stage: int | None = None) -> list[Run]:
        """The successful runs, up to a stage, that a fit can use.

        It leaves out runs that the study excludes, and those that its inputs cannot express.
        """
        excluded = set(self._study.tables.exclude)
        runs = [
            run
            for run in self._store.runs
            if run.status == "ok"
            and run.row not in excluded
            and not run.message.startswith(WITHDRAWN)
            and (stage is None or run.stage <= stage)
            and self._study.space.expresses(run.point)
        ]
        if len(runs) > MAX_RUNS and not self._said_too_many:
            warn(f"a fit takes {MAX_RUNS:,} runs, so later ones are only stored.")
            self._said_too_many = True
        return runs[:MAX_RUNS]

    def assess(self, stage: int, new_rows: set[int]) -> Fit | None:
        """Score the emulator on the runs up to a stage, and log the result.

        The runs in `new_rows` also serve as a test set for the model fitted without them. Returns
        None if there are fewer than two runs.
        """
        runs = self.usable_runs(stage)
        if len(runs) < 2:
            return None
        key = self._key(runs)
        if key not in self._fits:
            self._fits[key] = self._earlier.get(key) or self._score(key, runs, new_rows)
            self._write()
            say(str(self._fits[key]))
            if suspicion := self._fits[key].suspicion:
                warn(suspicion)
        return self._fits[key]

    def conclude(self, reason: str) -> None:
        """Log why the campaign ended, and record it for `simdouble status`."""
        say(reason)
        self._ended = reason
        self._write()

    def _score(self, key: str, runs: Sequence[Run], new_rows: set[int]) -> Fit:
        """Each output's leave-one-out error, and the previous model's error on the new runs."""
        old, new = (
            [run for run in runs if (run.row in new_rows) == side] for side in (False, True)
        )
        before = self._fit(old) if new and len(old) > 1 else None
        points = self._study.space.rows([run.point for run in new])
        outputs: dict[str, dict[str, Any]] = {}
        for name, model in self._fit(runs).items():
            left_out, test_error = model.loo(), None
            if before and model.groups:
                residuals = before[name].mean_at(before[name].coordinates.sites(points))
                residuals -= self._store.read(name, new)
                variance = mean_variance(model)
                test_error = (
                    None
                    if np.isnan(residuals).all()
                    else float(np.sqrt(np.nanmean(residuals**2) / variance))
                )
            outputs[name] = {
                "cv_error": model.cv_error,
                "test_error": 0.0 if before and not model.groups else test_error,
                "rmse": float(np.sqrt(np.nanmean((left_out.mean - model.observed) ** 2))),
                "repair": str(left_out.repair) if left_out.repair.moved else "",
            }
            is_text = self._store.outputs[name].dimensions == (MIXED,)
            if suspects := {} if is_text else suspect_runs(model):
                outputs[name]["suspects"] = [[runs[i].row, fault] for i, fault in suspects.items()]
        excluded = sorted(self._study.tables.exclude)
        return Fit(key, max(run.stage for run in runs), len(runs), outputs, excluded)

    def model(self) -> ModelSet:
        """The emulator fitted to all usable runs."""
        runs = self.usable_runs()
        if len(runs) < 2:
            raise CampaignError(
                f"An emulator needs two good runs, and there are {len(runs)} of "
                f"{len(self._store.runs)}. `simdouble status {shown(self._folder.path)}` gives the "
                "reasons; mend them, then run again with --retry-failed."
            )
        return self._with_failures(self._fit(runs), runs)

    def _with_failures(self, models: ModelSet, runs: Sequence[Run]) -> ModelSet:
        """The models with the zones that the failed runs show. That needs no new fit."""
        space, excluded = self._study.space, set(self._study.tables.exclude)
        last = runs[-1].row if len(runs) == MAX_RUNS else len(self._store.runs)
        failed = [
            run.point
            for run in self._store.runs[:last]
            if run.status in ("failed", "timeout")
            and run.row not in excluded
            and space.expresses(run.point)
        ]
        with one_thread():
            zoned = ModelSet(with_zones(list(models.values()), space.rows(failed)))
        if all(zoned[name].validity.same_as(model.validity) for name, model in models.items()):
            return models
        self._saved, self._latest = None, (self._key(runs), zoned)
        return zoned

    def save(self) -> ModelSet:
        """Write the emulator to the results folder, unless it is there already, and return it."""
        model, key = self.model(), self._key(self.usable_runs())
        if key != self._saved or not self._folder.model.exists():
            # The key is cleared first, so that a crash cannot leave the new file under the old key.
            self._saved = None
            self._write()
            model.save(self._folder.model)
            self._saved = key
            self._write()
        if zones := validity_of(model.values()).zones:
            warn(
                f"the emulator does not hold {', nor '.join(zone.text for zone in zones)}. "
                "Predictions there warn, and `optimize` keeps out."
            )
        return model

    def _write(self) -> None:
        """Write `fits.json`, keeping those earlier fits whose runs and settings still apply."""
        current = {fit.key: fit for fit in self._earlier.values() if self._still_holds(fit)}
        fits = sorted((current | self._fits).values(), key=lambda fit: (fit.stage, fit.runs))
        History(fits, self._saved, self._ended).write(self._folder)

    def _still_holds(self, fit: Fit) -> bool:
        return fit.key == self._key(self.usable_runs(fit.stage)[: fit.runs])

    def _key(self, runs: Sequence[Run]) -> str:
        """A digest of everything that determines the fit to these runs."""
        settings = {name: self._study.fit_settings(name) for name in self._store.outputs}
        space = self._study.space.to_plain()
        store = self._store
        return digest(
            [
                [r.run_id for r in runs],
                space,
                settings,
                store.reader_digests,
                store.revision,
                _VERSION,
            ]
        )

    def _fit(self, runs: Sequence[Run]) -> ModelSet:
        """The emulator for these runs: from memory, from the model file, or newly fitted."""
        key = self._key(runs)
        if self._latest is None or self._latest[0] != key:
            self._latest = key, self._load(key) or self._fit_outputs(runs)
        return self._latest[1]

    def _load(self, key: str) -> ModelSet | None:
        try:
            models = emulator.load(self._folder.model) if key == self._saved else None
        except InputError:
            self._saved = None
            return None
        if models and any(model.unit != self._unit(name) for name, model in models.items()):
            self._saved = None  # A new unit needs no new fit, but the file must be written again.
            return ModelSet([replace(model, unit=self._unit(n)) for n, model in models.items()])
        return models

    def _unit(self, name: str) -> str:
        return self._study.units.get(name) or self._store.outputs[name].unit

    def _fit_outputs(self, runs: Sequence[Run]) -> ModelSet:
        with self._study.as_study_errors(), warnings_said():
            warnings.simplefilter("ignore", SuspectRunWarning)  # `assess` names them by number.
            outputs = self._store.outputs.items()
            models = [
                self._fit_output(name, runs)
                for name, template in outputs
                if not template.gradient_of
            ]
        return ModelSet(models)

    def _fit_output(self, name: str, runs: Sequence[Run]) -> Model:
        """Fit one output, with its gradients if the simulator gave them and they can be used."""
        space, store = self._study.space, self._store
        X = {key: [run.point[key] for run in runs] for key in space.names}
        output = store.outputs[name]
        dimensions = (f"run of {name}", *output.dimensions)
        Y = xr.DataArray(store.read(name, runs), dict(output.coordinates), dimensions)
        Y.attrs["units"] = self._unit(name)
        settings = self._study.fit_arguments(name, output.dimensions)
        if output.dimensions == (MIXED,) and settings.keys().isdisjoint(_IN_ONE_UNIT):
            return self._fit_unrelated(name, X, Y.to_numpy(), settings)
        for source, template in store.outputs.items():
            if template.gradient_of == name:
                wrt_inputs = np.asarray(template.coordinates[template.dimensions[-1]][1]).tolist()
                gradients = np.full((*Y.shape, len(space.names)), np.nan)
                gradients[..., [space.names.index(key) for key in wrt_inputs]] = store.read(
                    source, runs
                )
                try:
                    return emulator.fit(
                        X, {name: Y}, domain=space, gradients={name: gradients}, **settings
                    )[name]
                except InputError as error:
                    warn(f"{name} is fitted without its gradients. {error}")
        return emulator.fit(X, {name: Y}, domain=space, **settings)[name]

    def _fit_unrelated(self, name: str, X: Points, Y: Floats, settings: dict[str, Any]) -> Model:
        """Fit the numbers of a whole text. Timings and odd lines among them earn no warning."""

        def fit(values: Floats) -> Model:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", EmulatorWarning)
                space = self._study.space
                return emulator.fit(X, {name: values}, domain=space, align=False, **settings)[name]

        model = fit_in_own_units(Y, fit)
        if count := int(model.scaling.unknown.sum()):
            warn(f"{name} has {counted(count, 'number')} that no two runs share, left out as NaN.")
        return model
