"""Markdown tables, and putting them between a page's marker comments."""

import re
from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first column names the row; the others hold figures, and are aligned right."""
    rule = ["---"] + ["--:"] * (len(header) - 1)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    decimals = 2 - int(f"{value:.2e}".partition("e")[2])
    return f"{value:,.{max(decimals, 0)}f}"


def replace(page: str, name: str, content: str) -> str:
    """`page` with `content` in place of what stands between `<!-- name -->` and `<!-- /name -->`."""
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    found = re.search(f"{re.escape(start)}.*{re.escape(end)}", page, re.DOTALL)
    if not found or page.count(start) != 1 or page.count(end) != 1:
        raise ValueError(f"expected one {start} and after it one {end}")
    return f"{page[: found.start()]}{start}\n\n{content}\n\n{end}{page[found.end() :]}"
