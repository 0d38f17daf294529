"""From a study's runs and emulator to a drop-in that has been tried out."""

import warnings
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import emulator
from adapters.file_adapter import FileAdapter
from adapters.invocation import Invocation
from adapters.spice.control import WAVEFORMS
from emulator.arrays import Floats
from emulator.codegen.compiler import Compiler
from emulator.codegen.exporting import describe
from emulator.codegen.source import c_source
from emulator.model.model import Model
from emulator.model.model_set import ModelSet
from orchestrator.storage.store import Run
from orchestrator.substitute.advice import advice
from orchestrator.substitute.context import BuildContext
from orchestrator.substitute.errors import NoDropIn
from orchestrator.substitute.input_layout import Decks
from orchestrator.substitute.output_layout import lay_out
from orchestrator.substitute.samples import Sample, gather
from orchestrator.substitute.series import Plan
from orchestrator.substitute.source import main_source
from orchestrator.substitute.verify import try_out

STANDS_IN = "An emulator made by simdouble, which stands in for: "


def build_drop_in(
    context: BuildContext, runs: Sequence[Run], models: ModelSet, compiler: Compiler, program: Path
) -> list[str]:
    """Returns what the user should know. Raises NoDropIn."""
    adapter, study = context.simulator.adapter, context.study
    invocation = adapter.invocation() if isinstance(adapter, FileAdapter) else None
    if invocation is None or not isinstance(adapter, FileAdapter):
        raise NoDropIn("the simulator has no input files to read")
    decks = Decks(invocation, study.space)
    compared, every = gather(adapter, study.space, context.folder, runs)

    def fit_column(name: str, samples: Sequence[Sample], values: Floats) -> Model:
        X = {key: [sample.point[key] for sample in samples] for key in study.space.names}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", emulator.EmulatorWarning)
            return emulator.fit(X, {name: values}, domain=study.space, seed=study.tables.seed)[name]

    written, notes = _in_text(list(models), compared, invocation)
    plan = Plan(compared, every, fit_column)
    plan.add_all(models, context.store.outputs, written)
    if invocation.dialect == "spice":
        _forget_waveforms(compared, plan)
    levels = {level for variable in study.space.inputs for level in variable.categories}
    files = [name for name in compared[0].texts if all(name in s.texts for s in compared)]
    layouts = [lay_out(name, compared, plan.series, levels) for name in files]
    used = [series.source for series in plan.series if isinstance(series.source, Model)]
    told = [models[name] for name in written] + [m for m in used if m.name not in models]
    about = describe(told, "\n".join([_headline(context, invocation), *context.store.caveats]))
    exit_code = compared[0].exit_codes.get(invocation.last_step, 0)
    main = main_source(decks, plan.series, layouts, study.tables.substitute.strict, exit_code)
    compiler.build(c_source(used, with_sd=False, about=about) | {"main.c": main}, program)
    notes += try_out(program, adapter, decks, models, plan)
    taken, outputs = {*decks.names, *models}, context.simulator.setup.outputs
    advised = (advice(one, compared[0].texts[one.file], outputs, taken) for one in layouts)
    return [*chain.from_iterable(advised), *notes]


def _in_text(
    names: list[str], samples: Sequence[Sample], invocation: Invocation
) -> tuple[list[str], list[str]]:
    """The outputs that can be written. A netlist's measures are of use without its waveforms."""
    binary = [
        name
        for name in names
        if not all(s.readings[name].file in s.texts and s.readings[name].places for s in samples)
    ]
    if binary and (invocation.dialect != "spice" or binary == names):
        file = samples[0].readings[binary[0]].file
        raise NoDropIn(f"{binary[0]} is read from {file}, which is binary or in UTF-16")
    note = f"The substitute prints the measures, and does not write {', '.join(binary)}."
    return [name for name in names if name not in binary], [note] * bool(binary)


def _forget_waveforms(samples: Sequence[Sample], plan: Plan) -> None:
    """The lines that announce the campaign's own file of waveforms, which come last."""
    for number, sample in enumerate(samples):
        for name, text in sample.texts.items():
            last = max((s.spans[number][-1][1] for s in plan.series if s.file == name), default=0)
            rest = (line for line in text[last:].splitlines(True) if WAVEFORMS not in line)
            sample.texts[name] = text[:last] + "".join(rest)


def _headline(context: BuildContext, invocation: Invocation) -> str:
    settings = context.study.tables.simulator.model_extra or {}
    named = settings.get("command") or settings.get("driver") or settings.get("netlist")
    simulator = " ".join(map(str, named)) if isinstance(named, list | tuple) else named
    words = (
        "".join(p if isinstance(p, str) else p.name.upper() for p in argument.pieces)
        for argument in invocation.arguments[invocation.optional :]
    )
    usage = " ".join(["fast", *words, *([f"< {invocation.stdin}"] if invocation.stdin else [])])
    return f"{STANDS_IN}{simulator}\nUsage: {usage}"
