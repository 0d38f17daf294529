"""Tables for standard output."""

import math


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join([f"## {title}", "", *("| " + " | ".join(line) + " |" for line in lines), ""])


def number(value):
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def percent(share):
    return "-" if math.isnan(share) else number(100 * share) + "%"
