"""Building a native substitute: one that reads and writes the simulator's own files."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

import numpy as np

from adapters.file_adapter import FileAdapter
from adapters.invocation import Invocation
from adapters.readers.whole_file import MIXED
from adapters.spice.control import WAVEFORMS
from emulator.arrays import Floats
from emulator.codegen.c_source import c_source
from emulator.codegen.compiler import Compiler
from emulator.codegen.exporting import describe
from emulator.fitting.further import fit_beside
from emulator.model.model import Model
from emulator.model.model_set import ModelSet, validity_of
from emulator.training.settings import Settings
from orchestrator.storage.store import Run
from orchestrator.substitute.c_source import MainSource
from orchestrator.substitute.context import BuildContext
from orchestrator.substitute.discovery import Fitter
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.files import FileDrafter
from orchestrator.substitute.input_layout import InputLayout
from orchestrator.substitute.notes import LISTING, error_lines, notes, unpredictable_lines
from orchestrator.substitute.plan import Plan
from orchestrator.substitute.progress import Progress
from orchestrator.substitute.responses import Responses
from orchestrator.substitute.samples import SampleRun, read_samples
from orchestrator.substitute.verify import verify

HEADLINE_PREFIX = "An emulator made by simdouble, which stands in for: "


def build_native(
    context: BuildContext,
    runs: Sequence[Run],
    models: ModelSet,
    compiler: Compiler,
    program: Path,
    progress: Progress,
) -> list[str]:
    """Compile and verify `program`, and return notes for the user.

    Raises NoNativeSubstitute if the simulator's files cannot be imitated.
    """
    adapter, space, store = context.simulator.adapter, context.study.space, context.store
    invocation = adapter.invocation() if isinstance(adapter, FileAdapter) else None
    if invocation is None or not isinstance(adapter, FileAdapter):
        raise NoNativeSubstitute("the simulator has no input files to read")
    settings = context.study.tables.substitute
    input_layout = InputLayout(invocation, space, settings.comments)
    samples = read_samples(context, adapter, invocation.given, runs, progress)
    written, said = _written_outputs(list(models), samples[0], invocation)
    # The numbers of a whole text are unrelated, so each is better judged and fitted by itself.
    own = [name for name in written if MIXED not in store.outputs[name].dimensions]
    responses = Responses([models[name] for name in own], store.outputs)
    levels = list(dict.fromkeys(level for one in space.inputs for level in one.categories))
    is_spice, use_means = invocation.dialect == "spice", settings.unpredictable == "mean"
    drafter = FileDrafter(samples, adapter, responses, levels, is_spice, progress)
    plan = Plan(list(drafter.drafts(said)), samples, responses, space)
    plan.complete(_fitter(context, models, samples, progress), store.nodes, use_means)
    progress("compiling")
    main = MainSource(input_layout, plan, spare=next(iter(models.values())))
    headline = "\n".join([_headline(context, invocation), *store.caveats])
    stood_for = [models[name] for name in written]
    about = describe(stood_for, headline)
    about += "".join(f"  {line}\n" for line in error_lines(plan))
    exit_code = samples[0].exit_codes.get(invocation.last_step, 0)
    sources = c_source(main.models, with_sd=False, about=about, validity=validity_of(stood_for))
    compiler.build(sources | {"main.c": main.text(settings.strict, exit_code)}, program)
    progress("testing the program")
    said += verify(program, adapter, input_layout, {name: models[name] for name in written}, plan)
    if lines := unpredictable_lines(plan):
        program.with_name(LISTING).write_text("\n".join([*lines, ""]), encoding="utf-8")
    return [*notes(plan, use_means), *said]


def _fitter(
    context: BuildContext, models: ModelSet, samples: Sequence[SampleRun], progress: Progress
) -> Fitter:
    """A function that fits further responses to the sample runs."""
    study, runs, turns = context.study, np.array([s.index for s in samples]), count(1)
    may_align = all(study.fit_settings(name).get("align") is not False for name in models)

    def fit(values: Floats, align: bool) -> Model:
        progress(f"fitting {values.shape[1]:,} further responses")
        settings = Settings(align=None if align and may_align else False, seed=study.tables.seed)
        name = f"further responses {next(turns)}"
        return fit_beside(next(iter(models.values())), runs, name, values, settings)

    return fit


def _written_outputs(
    names: list[str], sample: SampleRun, invocation: Invocation
) -> tuple[list[str], list[str]]:
    """Return the outputs that the substitute writes, and a note on any that it does not.

    A SPICE substitute leaves out the waveforms, which only the campaign asks ngspice to write.
    """
    readings = sample.readings if invocation.dialect == "spice" else {}
    omitted = [name for name in names if name in readings and readings[name].file == WAVEFORMS]
    if omitted == names:
        raise NoNativeSubstitute(f"{names[0]} is a waveform, and the study reads no measure")
    note = f"The substitute prints the measures, and does not write {', '.join(omitted)}."
    return [name for name in names if name not in omitted], [note] * bool(omitted)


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
