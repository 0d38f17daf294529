"""A stand-in simulator that writes a file of each kind that the substitute must imitate."""

import json
import random
import sys
from pathlib import Path

a, b = map(float, sys.argv[1:3])
metal, rng = sys.argv[3], random.Random(a + b)


def write(name, *lines):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("\n".join([*lines, ""]), "utf-8")


minutes = round(50 * a + 10 * b)
print(f"Solver 2.1.3 on host-{rng.getrandbits(32):x}z in /scratch/j{rng.getrandbits(20)}")
print(f"θ° metal = {metal}, a = {a:.4f}")
print(f"peak = {a * a + b:.6f} at {rng.randrange(24):02d}:{rng.randrange(60):02d}")
print(f"lift = {a * b + 3:12.5E}   cells = {round(900 * a):6d}   step {round(40 * a):05d}")
print(f"peak time {minutes // 60:02d}:{minutes % 60:02d}")
print(f"left |{100 * b:<10.2f}|")
for turn in range(1, int(4 * a) + 1):
    print(f"iteration {turn}, residual = {rng.random() * 10.0**-turn:g}")
print(f"wall time = {rng.random():.3f} s")

write(
    "vectors",
    "6",
    "(",
    *(f"({a * i:g} {b / i:g} {rng.random() * 1e-19:g})" for i in range(1, 7)),
    ")",
)

flooded = {f"J{n}": a - level for n, level in enumerate((1.6, 1.3, 1.75), 1) if a > level}
rows = [f"  {node:<8}{depth:8.3f}{depth * (2 + b):9.3f}" for node, depth in flooded.items()]
table = ["  Node       Hours   Volume", "             10^6 ltr", "  ------------", *rows]
write("flood", f"Total {a:.3f}", "", *(table if rows else ["  No nodes were flooded."]), "", "End")

ids = [n for n in range(1, 9) if n * 7 % 8 < 6 * (a - 0.9)]
write("ids", f"count {len(ids)}", *(f"{n:4d} {n * a + b:10.4f}" for n in ids))

lucky = rng.sample(range(1000), 2)
write(
    "lottery", f"Total {b:.3f}", *(f"N{n}  {rng.random():.3f}" for n in lucky[: 1 + (b > 0)]), "End"
)

count = int(25 * a)
times = [2 * (i / count) ** 1.2 for i in range(count + 1)]
write(
    "adaptive",
    f"y0 = {a + b:.4f}",
    f"rows {count + 1}",
    "",
    *(f"{t:.6f} {a * t + b:.6f}" for t in times),
)

write("list.json", json.dumps({"y": a + b, "u": [a * t for t in times], "v": [b] * len(times)}))
write(f"case_{a}_{metal}.txt", f"y = {a - b:.5f}")
for time in (0.5, 2, round(10 * a, 2)):
    write(f"{time}/T", f"y = {time * b:.5f}")
