"""The peers' scores, kept between runs. Delete the file after changing a set-up or a version."""

import json
from pathlib import Path

FILE = Path(__file__).parent / "results" / "peers.jsonl"


def read(problem, fingerprint):
    """Each peer's scores on exactly these runs."""
    lines = FILE.read_text().splitlines() if FILE.exists() else []
    return {
        row["peer"]: row["scores"]
        for row in map(json.loads, lines)
        if (row["problem"], row["fingerprint"]) == (problem, fingerprint)
    }


def add(problem, fingerprint, peer, scores):
    row = {"problem": problem, "fingerprint": fingerprint, "peer": peer, "scores": scores}
    FILE.parent.mkdir(exist_ok=True)
    with FILE.open("a") as file:
        file.write(json.dumps(row) + "\n")
