"""The campaign's compiled program: a drop-in for the simulator, or else one that reads CSV."""

import shutil
import tempfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from adapters.base import Adapter
from adapters.execution.files import digest_file
from emulator.codegen.compiler import BuildError, Compiler
from emulator.codegen.exporting import describe, program_sources, warn_of_rounding
from emulator.codegen.layout import lay_out
from emulator.codegen.source import c_source
from emulator.errors import InputError
from emulator.model.model_set import ModelSet
from orchestrator.console import say, warn, warnings_said
from orchestrator.errors import CampaignError
from orchestrator.storage.folder import shown
from orchestrator.storage.store import Run
from orchestrator.study.simulator import digest
from orchestrator.substitute.context import BuildContext
from orchestrator.substitute.drop_in import STANDS_IN, build_drop_in
from orchestrator.substitute.errors import NoDropIn

_STAMP = ".built-from"


def find_compiler(adapter: Adapter) -> Compiler | None:
    """Called before the first run. Only an adapter that is there for its substitute needs one."""
    try:
        return Compiler.find()
    except BuildError as error:
        if adapter.drop_in():
            raise CampaignError(f"{error} Or pass --runs-only, which needs none.") from None
        warn(f"there will be no substitute. {error}")
        return None


def build_substitute(
    context: BuildContext, runs: Sequence[Run], models: ModelSet, compiler: Compiler | None
) -> None:
    program = context.folder.substitute
    stamp = program.with_name(_STAMP)
    model, strict = digest_file(context.folder.model), context.study.tables.substitute.strict
    made_from = digest([model, strict, context.simulator.fingerprint, version("simdouble")])
    if program.exists() and stamp.exists() and stamp.read_text() == made_from:
        return
    program.unlink(missing_ok=True)  # An older program would stand for another model.
    if compiler is None:
        return
    try:
        lay_out(list(models.values()))
    except InputError as refusal:
        return warn(f"there is no substitute. {refusal}")
    # It is built aside, so that a program that fails its trial is never found in this place.
    with tempfile.TemporaryDirectory(dir=context.folder.scratch) as scratch, warnings_said():
        warn_of_rounding(list(models.values()))
        draft = Path(scratch, program.name)
        try:
            kind = _build(context, runs, models, compiler, draft)
        except BuildError as error:
            raise CampaignError(
                f"{error} The runs and the emulator are kept: mend the compiler and run again."
            ) from None
        draft.with_name(_STAMP).write_text(made_from)
        program.parent.mkdir(exist_ok=True)
        for file in sorted(Path(scratch).iterdir(), key=lambda file: file == draft):
            shutil.move(file, program.with_name(file.name))
    say(f"Built {shown(program)}, {kind}.")


def _build(
    context: BuildContext, runs: Sequence[Run], models: ModelSet, compiler: Compiler, program: Path
) -> str:
    every, settings = list(models.values()), context.study.tables
    try:
        if ends := context.simulator.adapter.drop_in():
            headline = STANDS_IN + settings.simulator.adapter
            middle = c_source(every, with_sd=False, about=describe(every, headline))
            compiler.build(ends | middle, program)
        else:
            for note in build_drop_in(context, runs, models, compiler, program):
                say(note)
    except NoDropIn as reason:
        say(f"No drop-in for the simulator is possible: {str(reason).rstrip('.')}.")
        compiler.build(program_sources(every, settings.substitute.strict), program)
        return "which reads points as CSV and writes predictions"
    return "which takes the simulator's place"
