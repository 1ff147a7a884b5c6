"""A Griffe extension that turns the docstrings into Markdown.

They are laid out as NumPy's are, but an item may have a sentence in place of a type, or nothing at
all, and prose may follow the items. Griffe's own parser would take that prose for parameters.
"""

import re
from textwrap import dedent
from typing import Any

from griffe import Extension, Object

SECTION = re.compile(r"^(\w+)\n-{3,}\n((?:.+\n?)+)", re.MULTILINE)
ITEM = re.compile(r"^(\S.*)\n?((?: +.*\n?)*)", re.MULTILINE)


def item(head: str, body: str) -> str:
    names, _, kind = head.partition(" : ")
    line = ", ".join(f"`{name}`" for name in names.split(", "))
    body = dedent(body).strip()
    if kind.endswith(".") or (kind and body[:1].islower()):  # a sentence, not a type
        kind, body = "", f"{kind}\n{body}".strip()
    if kind:
        line += f' <span class="kind">{kind}</span>'
    return f'<div class="item" markdown>\n\n{line}\n\n{body}\n\n</div>\n'


def section(match: re.Match[str]) -> str:
    items = (item(*parts) for parts in ITEM.findall(match[2]))
    return "\n".join([f"**{match[1]}**\n", *items])


def as_markdown(docstring: str) -> str:
    text = SECTION.sub(section, docstring)
    return re.sub(r"\bdocs/([\w-]+\.md)", r"[docs/\1](../\1)", text)


class AsMarkdown(Extension):
    def on_instance(self, *, obj: Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = as_markdown(obj.docstring.value)
