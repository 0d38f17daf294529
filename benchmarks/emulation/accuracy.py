"""Score the set-ups on a problem: ours afresh, the peers from the cache where it has them."""

import sys
from importlib import import_module
from importlib.util import find_spec

import numpy as np

from benchmarks.emulation import cache
from benchmarks.emulation.cases import ONE_RESPONSE, cases
from benchmarks.emulation.isolation import isolated
from benchmarks.emulation.peers import SETUPS
from benchmarks.emulation.scores import score

# The other set-ups are slow or lose to these; --peers runs any of them.
ONE_RESPONSE_PEERS = (
    "sklearn-tuned",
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
# Many times slower than the rest together, so `accuracy` leaves them to `cache`.
SLOW_PEERS = ("smt", "smt-gauss", "mogp-weak", "surmise-pcgpwm")


def contenders(problem):
    if any(problem in group for group in ONE_RESPONSE.values()):
        return ONE_RESPONSE_PEERS
    return SPECIAL_PEERS.get(problem, MANY_RESPONSE_PEERS)


def compare(problem, seeds, peers, seconds, ours=True):
    """Each set-up's median scores over the designs, cached peers included."""
    designs = []
    for case in cases(problem, seeds):
        fingerprint = case.fingerprint()
        found = cache.read(problem, fingerprint)
        for peer in peers:
            due = peer not in found or found[peer].get("stopped_at", np.inf) < seconds
            if due and installed(peer):
                found[peer] = measure(peer, problem, case, seconds)
                cache.add(problem, fingerprint, peer, found[peer])
        if ours:
            found["simdouble"] = measure("simdouble", problem, case, seconds)
            if np.isnan(case.Y).any():
                found["simdouble-complete"] = measure("simdouble-complete", problem, case, seconds)
        designs.append(found)
    everywhere = [name for name in SETUPS if all(name in found for found in designs)]
    return {name: median([found[name] for found in designs]) for name in everywhere}


def installed(name):
    return find_spec(SETUPS[name].module.partition(".")[0]) is not None


def measure(name, problem, case, seconds):
    import_module(SETUPS[name].module)  # Once here, not in every child.
    scores = isolated(score, SETUPS[name].fit, case, seconds=seconds)
    outcome = scores.get("failure") or f"{scores['error']:.3%} in {scores['seconds']:.2f} s"
    print(f"{problem}, {name}: {outcome}", file=sys.stderr)
    return scores


def median(designs):
    """Of each score; or the first failure, so that failing can never improve a figure."""
    for scores in designs:
        if "failure" in scores:
            return scores
    return {key: float(np.median([scores[key] for scores in designs])) for key in designs[0]}
