"""The accuracy tables, from results of the form {problem: {set-up: median scores}}.

"Ratio" is our error over that of the peer that is best on that problem. "CV / true" is the fit's
own estimate of its error over the test error. Interval scores are compared with a single peer for a
whole set: the one with the best geometric mean, among those measured on all of its problems.
"""

import numpy as np
from scipy.stats import gmean

from benchmarks.emulation.accuracy import default_peers
from benchmarks.emulation.cases import ENSEMBLES, MANY_RESPONSES, ONE_RESPONSE
from benchmarks.emulation.markdown import number, percent, table
from benchmarks.emulation.peers import PEERS

COLUMNS = ["Problem", "Error", "Best peer's", "Which", "Ratio", "Coverage", "CV / true", "Fit, s"]


def report(results):
    """Return a table for each set and ensemble, the summaries, and a list of what is missing."""
    single, many = split(results, ONE_RESPONSE), split(results, MANY_RESPONSES)
    parts = [one_response(name, part) for name, part in single.items()]
    parts += [many_responses(name, part) for name, part in many.items()]
    parts += [ensemble(name, results[name]) for name in ENSEMBLES if name in results]
    if single:
        parts.append(summary("One response", single))
    if many:
        parts.append(summary("Many responses", many))
    return "\n".join([*parts, *missing_results(results)])


def split(results, sets):
    """Group the results by set, leaving out the sets that have none."""
    parts = {
        name: {problem: results[problem] for problem in problems if problem in results}
        for name, problems in sets.items()
    }
    return {name: part for name, part in parts.items() if part}


def score_of(found, setup, key):
    """Look up one score. It is NaN if the set-up failed or was not measured."""
    return found.get(setup, {}).get(key, np.nan)


def our_score(found, key):
    return score_of(found, "simdouble", key)


def key_of_least(values):
    """Return the key of the least finite value, or a dash if there is none."""
    return min((name for name in values if np.isfinite(values[name])), key=values.get, default="-")


def best_peer(found, key="error"):
    return key_of_least({peer: score_of(found, peer, key) for peer in PEERS})


def best_single_peer(results):
    """Name the peer with the best interval score, among those that fitted all these problems."""
    return key_of_least(
        {
            peer: gmean([score_of(found, peer, "interval_score") for found in results.values()])
            for peer in PEERS
        }
    )


def ratio(found, peer, key="error"):
    return our_score(found, key) / score_of(found, peer, key)


def cv_ratio(found):
    return our_score(found, "cv_error") / our_score(found, "error")


def row(problem, found):
    peer = best_peer(found)
    return [
        problem,
        percent(our_score(found, "error")),
        percent(score_of(found, peer, "error")),
        peer,
        number(ratio(found, peer)),
        percent(our_score(found, "coverage")),
        number(cv_ratio(found)),
        number(our_score(found, "seconds")),
    ]


def one_response(name, results):
    peer = best_single_peer(results)
    rows = [
        [*row(problem, found), number(ratio(found, peer, "interval_score"))]
        for problem, found in results.items()
    ]
    return table(name, [*COLUMNS, f"Interval score / {peer}'s"], rows)


def many_responses(name, results):
    rows = [
        [
            *row(problem, found),
            percent(our_score(found, "median_error")),
            percent(score_of(found, best_peer(found, "median_error"), "median_error")),
        ]
        for problem, found in results.items()
    ]
    return table(name, [*COLUMNS, "Median response's error", "Least of any peer"], rows)


def ensemble(name, found):
    columns = {
        "RMSE": ("rmse", number),
        "Error": ("error", percent),
        "CV error": ("cv_error", percent),
        "Median response's error": ("median_error", percent),
        "Coverage": ("coverage", percent),
        "Fit, s": ("seconds", number),
    }
    rows = [
        [setup, *(show(score_of(found, setup, key)) for key, show in columns.values())]
        for setup in found
    ]
    return table(name, ["Set-up", *columns], rows)


def summary(title, sets):
    """Tabulate the means and extremes, with a column for each set."""
    if len(sets) > 1:
        sets = sets | {"all": {name: part[name] for part in sets.values() for name in part}}
    columns = [summary_figures(results) for results in sets.values()]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    return table(title, ["Over the problems", *sets], rows)


def summary_figures(results):
    problems, peer = results.values(), best_single_peer(results)
    errors = [ratio(found, best_peer(found)) for found in problems]
    coverages = [our_score(found, "coverage") for found in problems]
    intervals = [ratio(found, peer, "interval_score") for found in problems]
    cv_ratios = [cv_ratio(found) for found in problems]
    return {
        "Error / best peer's, geometric mean": number(gmean(errors)),
        "Error / best peer's, greatest": number(np.max(errors)),
        "Coverage, mean": percent(np.mean(coverages)),
        "Coverage, least": percent(np.min(coverages)),
        "Interval score / best single peer's, geometric mean": number(gmean(intervals)),
        "That peer": peer,
        "CV error / true error, median": number(np.median(cv_ratios)),
        "CV error / true error, least": number(np.min(cv_ratios)),
        "CV error / true error, greatest": number(np.max(cv_ratios)),
    }


def missing_results(results):
    """Yield a line for each fit that failed, and for each default peer that was not measured."""
    for problem, found in results.items():
        for setup, scores in found.items():
            if "failure" in scores:
                yield f"- {problem}: {setup} failed: {scores['failure']}"
    for peer in PEERS:
        absent = [
            name for name in results if peer in default_peers(name) and peer not in results[name]
        ]
        if absent:
            yield f"- {peer} was not measured on {', '.join(absent)}."
