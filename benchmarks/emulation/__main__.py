"""Compare simdouble with other Gaussian process libraries, which `make peers` installs."""

import argparse

from benchmarks.emulation import accuracy, speed
from benchmarks.emulation.cases import ENSEMBLE_FOLDER, ENSEMBLES, FUNCTIONS, SETS
from benchmarks.emulation.isolation import use_one_thread
from benchmarks.emulation.peers import PEERS
from benchmarks.emulation.report import report


def list_of(choices):
    """Make an argparse type for a comma-separated list of some of `choices`, or "none"."""

    def names(text):
        chosen = [] if text == "none" else text.split(",")
        if unknown := [name for name in chosen if name not in choices]:
            raise argparse.ArgumentTypeError(f"got {unknown[0]}; choose from {', '.join(choices)}")
        return chosen

    return names


def seeds(text):
    return [int(seed) for seed in text.split(",")]


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.emulation", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    scoring = commands.add_parser("accuracy", help="errors and intervals beside the peers'")
    filling = commands.add_parser("cache", help="score only the peers, for `accuracy` to use")
    timing = commands.add_parser("speed", help="time and memory beside the peers'")
    for command in (scoring, filling):
        command.add_argument(
            "--problems",
            type=list_of([*SETS, *FUNCTIONS, *ENSEMBLES]),
            default=list(SETS),
            help=f"problems or sets, with commas between: {', '.join(SETS)}",
        )
        command.add_argument("--seeds", type=seeds, default="0,1,2", help="a seed for each design")
        command.add_argument(
            "--peers",
            type=list_of(PEERS),
            help="the peers to measure if not cached, or none (default: each problem's own)",
        )
    timing.add_argument(
        "--rows", type=list_of(speed.ROWS), default=list(speed.ROWS), help=", ".join(speed.ROWS)
    )
    for command in (scoring, filling, timing):
        command.add_argument("--seconds", type=float, default=600, help="the time limit of a fit")
    return parser.parse_args()


def compare(options, ours):
    """Score the chosen problems. With `ours` false, only fill the cache of the peers' scores."""
    results = {}
    for problem in dict.fromkeys(p for name in options.problems for p in SETS.get(name, [name])):
        if problem in ENSEMBLES and not (ENSEMBLE_FOLDER / ENSEMBLES[problem][0]).is_dir():
            print(f"Skipped {problem}: its data is not in {ENSEMBLE_FOLDER}.\n")
            continue
        peers = options.peers
        if peers is None:
            skipped = accuracy.SLOW_PEERS if ours else ()
            peers = [peer for peer in accuracy.default_peers(problem) if peer not in skipped]
        results[problem] = accuracy.compare(problem, options.seeds, peers, options.seconds, ours)
    return results


def main():
    options = parse_arguments()
    use_one_thread()
    if options.command == "speed":
        print(speed.report(options.rows, options.seconds))
    elif options.command == "accuracy":
        print(report(compare(options, ours=True)))
    else:
        compare(options, ours=False)


if __name__ == "__main__":
    main()
