"""Building a native substitute: one that reads and writes the simulator's own files."""

import warnings
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import emulator
from adapters.file_adapter import FileAdapter
from adapters.invocation import Invocation
from adapters.spice.control import WAVEFORMS
from emulator.arrays import Floats
from emulator.codegen.c_source import c_source
from emulator.codegen.compiler import Compiler
from emulator.codegen.exporting import describe
from emulator.model.model import Model
from emulator.model.model_set import ModelSet
from orchestrator.storage.store import Run
from orchestrator.substitute.advice import advice
from orchestrator.substitute.c_source import main_source
from orchestrator.substitute.context import BuildContext
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.input_layout import InputLayout
from orchestrator.substitute.output_layout import infer_layout
from orchestrator.substitute.samples import SampleRun, read_samples
from orchestrator.substitute.series import OutputPlan
from orchestrator.substitute.verify import verify

HEADLINE_PREFIX = "An emulator made by simdouble, which stands in for: "


def build_native(
    context: BuildContext, runs: Sequence[Run], models: ModelSet, compiler: Compiler, program: Path
) -> list[str]:
    """Compile and verify `program`, and return notes for the user.

    Raises NoNativeSubstitute if the simulator's files cannot be imitated.
    """
    adapter, study = context.simulator.adapter, context.study
    invocation = adapter.invocation() if isinstance(adapter, FileAdapter) else None
    if invocation is None or not isinstance(adapter, FileAdapter):
        raise NoNativeSubstitute("the simulator has no input files to read")
    input_layout = InputLayout(invocation, study.space)
    compared, all_runs = read_samples(adapter, study.space, context.folder, runs)

    def fit_column(name: str, samples: Sequence[SampleRun], values: Floats) -> Model:
        X = {key: [sample.point[key] for sample in samples] for key in study.space.names}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", emulator.EmulatorWarning)
            seed, align = (
                study.tables.seed,
                study.fit_settings(name.rpartition(" ")[0]).get("align"),
            )
            return emulator.fit(X, {name: values}, domain=study.space, seed=seed, align=align)[name]

    written, notes = _writable_outputs(list(models), compared, invocation)
    plan = OutputPlan(compared, all_runs, fit_column)
    plan.add_all(models, context.store.outputs, written)
    if invocation.dialect == "spice":
        _drop_waveform_lines(compared, plan)
    levels = {level for variable in study.space.inputs for level in variable.categories}
    files = [name for name in compared[0].texts if all(name in s.texts for s in compared)]
    layouts = [infer_layout(name, compared, plan.series, levels) for name in files]
    used = [series.source for series in plan.series if isinstance(series.source, Model)]
    described = [models[name] for name in written] + [m for m in used if m.name not in models]
    about = describe(described, "\n".join([_headline(context, invocation), *context.store.caveats]))
    exit_code = compared[0].exit_codes.get(invocation.last_step, 0)
    main = main_source(
        input_layout, plan.series, layouts, study.tables.substitute.strict, exit_code
    )
    compiler.build(c_source(used, with_sd=False, about=about) | {"main.c": main}, program)
    notes += verify(program, adapter, input_layout, models, plan)
    used_names, outputs = {*input_layout.names, *models}, context.simulator.setup.outputs
    advised = (advice(one, compared[0].texts[one.file], outputs, used_names) for one in layouts)
    return [*chain.from_iterable(advised), *notes]


def _writable_outputs(
    names: list[str], samples: Sequence[SampleRun], invocation: Invocation
) -> tuple[list[str], list[str]]:
    """Return the outputs that are read from text files, and a note on any that are not.

    Only a SPICE substitute may leave outputs out, because a netlist's measures are useful without
    its binary waveforms.
    """
    binary = [
        name
        for name in names
        if not all(s.readings[name].file in s.texts and s.readings[name].places for s in samples)
    ]
    if binary and (invocation.dialect != "spice" or binary == names):
        file = samples[0].readings[binary[0]].file
        raise NoNativeSubstitute(f"{binary[0]} is read from {file}, which is binary or in UTF-16")
    note = f"The substitute prints the measures, and does not write {', '.join(binary)}."
    return [name for name in names if name not in binary], [note] * bool(binary)


def _drop_waveform_lines(samples: Sequence[SampleRun], plan: OutputPlan) -> None:
    """Remove ngspice's lines about the waveform file, which only the campaign asks it to write.

    They come after the last output, so removing them moves no output's position.
    """
    for number, sample in enumerate(samples):
        for name, text in sample.texts.items():
            last = max((s.spans[number][-1][1] for s in plan.series if s.file == name), default=0)
            rest = (line for line in text[last:].splitlines(True) if WAVEFORMS not in line)
            sample.texts[name] = text[:last] + "".join(rest)


def _headline(context: BuildContext, invocation: Invocation) -> str:
    """The first lines of `--about`: the simulator that is replaced, and the usage."""
    settings = context.study.tables.simulator.model_extra or {}
    named = settings.get("command") or settings.get("driver") or settings.get("netlist")
    simulator = " ".join(map(str, named)) if isinstance(named, list | tuple) else named
    words = (
        "".join(p if isinstance(p, str) else p.name.upper() for p in argument.pieces)
        for argument in invocation.arguments[invocation.optional :]
    )
    usage = " ".join(["fast", *words, *([f"< {invocation.stdin}"] if invocation.stdin else [])])
    return f"{HEADLINE_PREFIX}{simulator}\nUsage: {usage}"
