"""Building the substitute: the compiled program that stands in for a simulator.

A native substitute reads and writes the simulator's own files. Where that is not possible, a CSV
substitute is built, which reads points as CSV and writes predictions. `build` chooses between them.

A native substitute is three pieces of C. The input reader is derived from the study's templates
(`input_layout`). The predictor comes from `emulator.codegen`. The output writer is derived from the
files of real runs, in these steps:

1. `samples` reads the kept files.
2. `files` compares each file across the runs, as `text` or in `binary_draft`. That gives a `draft`:
   the fixed text, and the cells that differ.
3. `plan` finds what fills each cell: an input, a response of the study, or one from `discovery`.
4. `c_source` writes the tables that the C reads, and `verify` tests the program.
"""
