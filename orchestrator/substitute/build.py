"""Building a campaign's substitute: a native one if possible, and otherwise a CSV one."""

import os
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from adapters.base import Adapter
from adapters.execution.files import digest_file
from emulator.codegen.c_source import c_source
from emulator.codegen.compiler import BuildError, Compiler
from emulator.codegen.exporting import describe, program_sources, warn_of_rounding
from emulator.codegen.layout import flatten
from emulator.errors import InputError
from emulator.model.model_set import ModelSet
from orchestrator.console import say, warn, warnings_said
from orchestrator.errors import CampaignError
from orchestrator.storage.folder import shown
from orchestrator.storage.output_archive import OutputArchive
from orchestrator.storage.store import Run
from orchestrator.study.simulator import digest
from orchestrator.substitute.context import BuildContext
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.native import HEADLINE_PREFIX, build_native
from orchestrator.substitute.notes import LISTING
from orchestrator.substitute.progress import Progress

_STAMP = ".built-from"


def find_compiler(adapter: Adapter) -> Compiler | None:
    """Find a C compiler before the first run, or warn and return None.

    A missing compiler is an error only if the adapter supplies its own C for the substitute, since
    building that is then the purpose of the study.
    """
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
    """Build the substitute in the results folder, unless the one there is up to date."""
    program = context.folder.substitute
    stamp = program.with_name(_STAMP)
    made_from = _made_from(context)
    if program.exists() and stamp.exists() and stamp.read_text() == made_from:
        return
    program.unlink(missing_ok=True)  # The old program belongs to another model.
    if compiler is None:
        return
    try:
        flatten(list(models.values()))
    except InputError as refusal:
        return warn(f"there is no substitute. {refusal}")
    # Build in a scratch folder, so that a program that fails verification is never installed.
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
        program.with_name(LISTING).unlink(missing_ok=True)
        for file in sorted(Path(scratch).iterdir(), key=lambda file: file == draft):
            shutil.move(file, program.with_name(file.name))
    say(f"Built {shown(program)}, {kind}.")


def _made_from(context: BuildContext) -> str:
    """A digest of everything that shapes the substitute, this package's own templates included."""
    simulator, tables = context.simulator, context.study.tables
    with closing(OutputArchive(context.folder)) as archive:
        kept = sorted(archive.rows)
    own = Path(__file__).parent
    sources = sorted(path for pattern in ("*.py", "*.c") for path in own.rglob(pattern))
    return digest(
        [
            digest_file(context.folder.model),
            [simulator.fingerprint, simulator.reader_digests, kept, context.store.caveats],
            [repr(tables.substitute), repr(tables.simulator), tables.seed, os.environ.get("CC")],
            [version("simdouble"), *map(digest_file, sources)],
        ]
    )


def _build(
    context: BuildContext, runs: Sequence[Run], models: ModelSet, compiler: Compiler, program: Path
) -> str:
    """Compile `program`, and return a phrase that tells the user which kind it is."""
    outputs, settings = list(models.values()), context.study.tables
    try:
        if io_sources := context.simulator.adapter.drop_in():
            headline = HEADLINE_PREFIX + settings.simulator.adapter
            model_sources = c_source(outputs, with_sd=False, about=describe(outputs, headline))
            compiler.build(io_sources | model_sources, program)
        else:
            with Progress() as progress:
                notes = build_native(context, runs, models, compiler, program, progress)
            for note in notes:
                say(note)
    except NoNativeSubstitute as reason:
        say(f"The substitute cannot use the simulator's own files: {str(reason).rstrip('.')}.")
        compiler.build(program_sources(outputs, settings.substitute.strict), program)
        return "which reads points as CSV and writes predictions"
    return "which takes the simulator's place"
