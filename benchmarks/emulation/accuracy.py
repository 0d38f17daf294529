"""Score each set-up on a problem: simdouble afresh, and the peers from the cache where possible.

Each score of a test function is the median over three designs, unless other seeds are given. Every
fit uses one thread.

A peer that was not measured on a problem cannot be the best there, so measuring it can only raise
our error ratio. The published figures have every default peer on `held-out`. On the tuned sets they
lack `sklearn-noise`; SMT on `robot`, `sparse` and `decaying`; and mogp on `engineering`, on
`standard` apart from `friedman`, and on `product-of-kinks`, `sparse`, `decaying`, `wave`, `peak`,
`branin` and `beam`. The spill problems are compared with libKriging alone.
"""

import sys
from importlib import import_module
from importlib.util import find_spec

import numpy as np

from benchmarks.emulation import cache
from benchmarks.emulation.cases import ONE_RESPONSE, cases
from benchmarks.emulation.isolation import isolated
from benchmarks.emulation.peers import SETUPS
from benchmarks.emulation.scores import score

# The set-ups left out are slow or less accurate than these. --peers runs any of them.
ONE_RESPONSE_PEERS = (
    "sklearn-tuned",
    "sklearn-noise",
    "smt",
    "smt-gauss",
    "libkriging",
    "libkriging-gauss",
    "egobox",
    "egobox-gauss",
    "openturns-tuned",
    "mogp-weak",
)
MANY_RESPONSE_PEERS = ("libkriging", "libkriging-gauss", "sklearn-pca", "surmise")
SPECIAL_PEERS = {
    "spill5k": ("libkriging",),
    "spill20k": ("libkriging",),
    "humanity": (*MANY_RESPONSE_PEERS, "sklearn-tuned"),
    "reaction_diffusion": (*MANY_RESPONSE_PEERS, "sklearn-tuned"),
    "fayans": ("surmise-pcgpwm",),
    "fayans-100": ("surmise-pcgpwm",),
    "fayans-200": ("surmise-pcgpwm",),
}
# These take far longer than all the rest, so only the `cache` command measures them by default.
SLOW_PEERS = ("smt", "smt-gauss", "mogp-weak", "surmise-pcgpwm")


def default_peers(problem):
    """Name the peers that a problem is compared with, unless --peers names others."""
    if any(problem in group for group in ONE_RESPONSE.values()):
        return ONE_RESPONSE_PEERS
    return SPECIAL_PEERS.get(problem, MANY_RESPONSE_PEERS)


def compare(problem, seeds, peers, seconds, ours=True):
    """Return {set-up: median scores over the designs}, including every peer in the cache."""
    designs = []
    for case in cases(problem, seeds):
        fingerprint = case.fingerprint()
        found = cache.read(problem, fingerprint)
        for peer in peers:
            # A peer that ran out of time is tried again if it is given longer.
            needed = peer not in found or found[peer].get("stopped_at", np.inf) < seconds
            if needed and installed(peer):
                found[peer] = measure(peer, problem, case, seconds)
                cache.add(problem, fingerprint, peer, found[peer])
        if ours:
            found["simdouble"] = measure("simdouble", problem, case, seconds)
            if np.isnan(case.Y).any():
                found["simdouble-complete"] = measure("simdouble-complete", problem, case, seconds)
        designs.append(found)
    on_every_design = [name for name in SETUPS if all(name in found for found in designs)]
    return {name: median_scores([found[name] for found in designs]) for name in on_every_design}


def installed(name):
    return find_spec(SETUPS[name].module.partition(".")[0]) is not None


def measure(name, problem, case, seconds):
    """Score one set-up on one case in a child process, and report the outcome on stderr."""
    import_module(SETUPS[name].module)  # Forked children inherit the import.
    scores = isolated(score, SETUPS[name].fit, case, seconds=seconds)
    outcome = scores.get("failure") or f"{scores['error']:.3%} in {scores['seconds']:.2f} s"
    print(f"{problem}, {name}: {outcome}", file=sys.stderr)
    return scores


def median_scores(designs):
    """Take the median of each score, or the first failure, so that failing never helps a figure."""
    for scores in designs:
        if "failure" in scores:
            return scores
    return {key: float(np.median([scores[key] for scores in designs])) for key in designs[0]}
