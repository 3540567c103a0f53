"""Results as short tables."""

import csv
import io
import math
from typing import Any

from tabulate import tabulate

Rows = list[dict[str, Any]]


def as_text(rows: Rows, style: str = "simple") -> str:
    return tabulate(rows, headers="keys", tablefmt=style, disable_numparse=True)


def as_page(rows: Rows, title: str) -> str:
    style = "table { font-family: sans-serif } td, th { padding: 0.2em 0.7em; text-align: left }"
    head = (
        f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{title}</title>\n<style>{style}</style>'
    )
    return f"{head}\n{as_text(rows, 'html')}\n"


def as_csv(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([rows[0], *(row.values() for row in rows)])
    return text.getvalue()


def number(value: Any, form: str) -> str:
    return "" if math.isnan(value) else format(float(value), form)
