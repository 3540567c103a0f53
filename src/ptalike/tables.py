"""Results as short tables."""

import csv
import html
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

from tabulate import tabulate

Rows = list[dict[str, Any]]


def as_text(rows: Rows, style: str = "simple") -> str:
    return tabulate(rows, headers="keys", tablefmt=style, disable_numparse=True)


def as_markdown(tables: Mapping[str, Rows], notes: Sequence[str]) -> str:
    """The tables without their titles, and then the notes."""
    parts = [
        as_text([{k: str(v).replace("|", r"\|") for k, v in row.items()} for row in rows], "github")
        for rows in tables.values()
    ]
    return "\n\n".join([*parts, "\n".join(notes)]) + "\n"


def as_page(title: str, tables: Mapping[str, Rows], notes: Sequence[str]) -> str:
    style = "body { font-family: sans-serif } td, th { padding: 0.2em 0.7em; text-align: left }"
    lines = [f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{title}</title>']
    lines.append(f"<style>{style}</style>")
    lines += [f"<h2>{heading}</h2>\n{as_text(rows, 'html')}" for heading, rows in tables.items()]
    lines += [f"<p>{html.escape(note)}</p>" for note in notes]
    return "\n".join(lines) + "\n"


def as_csv(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([rows[0], *(row.values() for row in rows)])
    return text.getvalue()


def number(value: Any, form: str) -> str:
    return "" if math.isnan(value) else format(float(value), form)
