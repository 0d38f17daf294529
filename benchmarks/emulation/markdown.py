"""Markdown tables, and the numbers in them."""

import math


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join([f"## {title}", "", *("| " + " | ".join(line) + " |" for line in lines), ""])


def number(value):
    """Format to three significant digits, or as a whole number from 100 up. NaN is a dash."""
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def percent(share):
    return "-" if math.isnan(share) else number(100 * share) + "%"
