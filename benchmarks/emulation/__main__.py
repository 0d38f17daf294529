"""Compare simdouble with other Gaussian-process libraries, which `make peers` installs."""

import argparse

from benchmarks.emulation import accuracy, speed
from benchmarks.emulation.cases import ENSEMBLE_FOLDER, ENSEMBLES, FUNCTIONS, SETS
from benchmarks.emulation.isolation import use_one_thread
from benchmarks.emulation.peers import PEERS
from benchmarks.emulation.report import report


def among(choices):
    def names(text):
        chosen = [] if text == "none" else text.split(",")
        if unknown := [name for name in chosen if name not in choices]:
            raise argparse.ArgumentTypeError(f"got {unknown[0]}; choose from {', '.join(choices)}")
        return chosen

    return names


def seeds(text):
    return [int(seed) for seed in text.split(",")]


def parse():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.emulation", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    scoring = commands.add_parser("accuracy", help="errors and intervals beside the peers'")
    filling = commands.add_parser("cache", help="score only the peers, for `accuracy` to use")
    timing = commands.add_parser("speed", help="time and memory beside the peers'")
    for command in (scoring, filling):
        command.add_argument(
            "--problems",
            type=among([*SETS, *FUNCTIONS, *ENSEMBLES]),
            default=list(SETS),
            help=f"problems or sets, with commas between: {', '.join(SETS)}",
        )
        command.add_argument("--seeds", type=seeds, default="0,1,2", help="one for each design")
        command.add_argument(
            "--peers",
            type=among(PEERS),
            help="those to measure if not cached, or none; each problem's contenders by default",
        )
    timing.add_argument(
        "--rows", type=among(speed.ROWS), default=list(speed.ROWS), help=", ".join(speed.ROWS)
    )
    for command in (scoring, filling, timing):
        command.add_argument("--seconds", type=float, default=600, help="the cap on each fit")
    return parser.parse_args()


def compare(options, ours):
    results = {}
    for problem in dict.fromkeys(p for name in options.problems for p in SETS.get(name, [name])):
        if problem in ENSEMBLES and not (ENSEMBLE_FOLDER / ENSEMBLES[problem][0]).is_dir():
            print(f"Skipped {problem}: its data is not in {ENSEMBLE_FOLDER}.\n")
            continue
        peers = options.peers
        if peers is None:
            left = accuracy.SLOW_PEERS if ours else ()
            peers = [peer for peer in accuracy.contenders(problem) if peer not in left]
        results[problem] = accuracy.compare(problem, options.seeds, peers, options.seconds, ours)
    return results


def main():
    options = parse()
    use_one_thread()
    if options.command == "speed":
        print(speed.report(options.rows, options.seconds))
    elif options.command == "accuracy":
        print(report(compare(options, ours=True)))
    else:
        compare(options, ours=False)


if __name__ == "__main__":
    main()
