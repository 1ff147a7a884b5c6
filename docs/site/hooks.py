"""MkDocs hooks that add the pages which are not files under docs/.

These are the README as the home page, the reference, and each source file or folder that a page
links to. Links are written for a git host, and are turned here into the site's own.
"""

import posixpath
import re
import runpy
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+(?=[)#])")
CODE = re.compile(r"(```.*?```|`[^`]*`)", re.DOTALL)
UNSEARCHED = "---\nsearch:\n  exclude: true\n---\n"


def address(path: str) -> str:
    """Where a path of the repository is in the site."""
    if path == "README.md":
        return "index.md"
    return path.removeprefix("docs/") if path.startswith("docs/") else f"source/{path}.md"


def relinked(path: str, sources: set[str]) -> str:
    """A page's text with the site's links. Adds the source files that it links to to `sources`."""

    def link(match: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), match[0]))
        if address(target).startswith("source/") and (ROOT / target).exists():
            sources.add(target)
        return posixpath.relpath(address(target), posixpath.dirname(address(path)) or ".")

    parts = CODE.split((ROOT / path).read_text(encoding="utf-8"))
    parts[::2] = (LINK.sub(link, prose) for prose in parts[::2])
    return "".join(parts)


def source_pages(path: str) -> dict[str, str]:
    """A file's text; or a folder's list of files, and their texts."""
    source, title = ROOT / path, f"{UNSEARCHED}# {path}\n\n"
    if source.is_file():
        text = source.read_text(encoding="utf-8").rstrip()
        return {address(path): f"{title}````{source.suffix[1:]}\n{text}\n````\n"}
    names = sorted(file.name for file in source.glob("[!.]*") if file.is_file())
    pages = {address(path): title + "\n".join(f"- [{n}]({source.name}/{n}.md)" for n in names)}
    for name in names:
        pages |= source_pages(f"{path}/{name}")
    return pages


def on_files(files: Files, config: MkDocsConfig) -> Files:
    sources: set[str] = set()
    for file in files.documentation_pages():
        file.content_string = relinked(f"docs/{file.src_uri}", sources)
    files.append(File.generated(config, "index.md", content=relinked("README.md", sources)))

    reference = runpy.run_path(str(Path(__file__).with_name("reference.py")))
    for name, group in reference["GROUPS"].items():
        text = reference["page"](group)
        files.append(File.generated(config, f"reference/{name}.md", content=text))

    pages = {uri: text for path in sorted(sources) for uri, text in source_pages(path).items()}
    for uri, text in pages.items():
        files.append(File.generated(config, uri, content=text, inclusion=InclusionLevel.NOT_IN_NAV))
    return files
