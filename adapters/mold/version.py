"""The version label that identifies the mold solver in a results folder.

The entries are the digests that the solver's source files had in the first release, which results
folders store. They are fixed, so that editing a comment or an import does not invalidate stored
runs. When a change alters the solver's results, add an entry such as "mold solver": "2".
`tests/test_releases.py` notices such a change.
"""

SOLVER_VERSION = {
    f"adapters/mold/{module}.py": digest
    for module, digest in {
        "deck": "6dabe86c311fd67336f5592a3438c8aa8addecbda0e0046a4a97d1740bd9b810",
        "flow": "af38b13813faa1d824bb05ba882c8109a45c888d989da573c031e80f6b0f6e03",
        "hood": "a10f185768ac140b0367cd32ec3d03a0cb1e9b796fa1f508964a4262d2e0a7ec",
        "mesh": "01ab0eb04a33f814bcaea7791e9580f69e419ad016540a29409b0dae0b5d5c4f",
        "placement": "102f1c8bec7ef9a9e868a4176c12767d3ef6bdcadcd1517f24afb058521575d5",
        "program": "e93a384c19487f2f013f85d14612ec27233ce48370a4d4c5aac7ea5b107385b3",
        "responses": "37917b444868851156164aabe34ee3979bf9a4ccb256e1ffe7ff451362c13c24",
        "table": "0e0a42c53d6a6ccc1f02b07f82e0b4dd112472eef716743ae64902c3406b25a0",
    }.items()
}
