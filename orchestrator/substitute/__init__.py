"""Building the substitute: the compiled program that stands in for a simulator.

A native substitute reads and writes the simulator's own files. Where that is not possible, a CSV
substitute is built, which reads points as CSV and writes predictions. `build` chooses between them.

A native substitute is three pieces of C. The input reader is derived from the study's templates
(`input_layout`). The predictor comes from `emulator.codegen`. The output writer is derived by
comparing the files of real runs (`samples`, `series`, `tokens`, `merging`, `output_layout`).
"""
