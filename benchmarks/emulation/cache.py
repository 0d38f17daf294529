"""The peers' scores, kept between runs in a file that git ignores.

`python -m benchmarks.emulation cache` measures those that are missing. Delete the file after
changing a peer's set-up or version, since only a change of the problem is noticed.
"""

import json
from pathlib import Path

FILE = Path(__file__).parent / "results" / "peers.jsonl"


def read(problem, fingerprint):
    """Return {peer: scores} for the training runs that have this fingerprint."""
    lines = FILE.read_text().splitlines() if FILE.exists() else []
    return {
        row["peer"]: row["scores"]
        for row in map(json.loads, lines)
        if (row["problem"], row["fingerprint"]) == (problem, fingerprint)
    }


def add(problem, fingerprint, peer, scores):
    """Append one peer's scores on one design."""
    row = {"problem": problem, "fingerprint": fingerprint, "peer": peer, "scores": scores}
    FILE.parent.mkdir(exist_ok=True)
    with FILE.open("a") as file:
        file.write(json.dumps(row) + "\n")
