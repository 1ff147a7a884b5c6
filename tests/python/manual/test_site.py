"""The site's reference and gallery are complete. `mkdocs build --strict` checks its links."""

import inspect
import re
import runpy
from pathlib import Path

import pytest

import eigennet
from eigennet import plots

ROOT = Path(__file__).resolve().parents[3]
GROUPS = runpy.run_path(str(ROOT / "docs/site/reference.py"))["GROUPS"]
EXAMPLES = sorted(path.name for path in ROOT.glob("examples/*.py"))


def members(kind):
    """Its public methods and properties by name, without those that scikit-learn adds."""
    ours = [owner for owner in reversed(kind.__mro__) if owner.__module__.startswith("eigennet")]
    return {
        name: member
        for owner in ours
        for name, member in vars(owner).items()
        if not re.match(r"_|set_\w+_request", name)
        and (inspect.isroutine(member) or isinstance(member, property))
    }


def test_the_reference_lists_everything_public_once():
    public = {*eigennet.__all__, *(f"plots.{name}" for name in plots.__all__)}
    for name in eigennet.__all__:
        if inspect.isclass(kind := getattr(eigennet, name)):
            public |= {f"{name}.{member}" for member in members(kind)}
    eigen, varying = members(eigennet.EigenNetworks), members(eigennet.TimeVaryingNetwork)
    for name in (name for name in eigen if eigen[name] is varying.get(name)):
        public -= {f"EigenNetworks.{name}", f"TimeVaryingNetwork.{name}"}
        public.add(f"model.{name}")
    listed = [name for group in GROUPS.values() for name in group.names.split()]
    assert set(listed) == public, "docs/site/reference.py groups the public names"
    assert len(listed) == len(public)


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_gallery_has_a_picture_and_a_command(example):
    entries = (ROOT / "docs/gallery.md").read_text(encoding="utf-8").split("\n## ")[1:]
    (entry,) = (one for one in entries if f"python examples/{example} " in one)
    assert re.search(r"!\[.+\]\(figures/\w+\.png\)", entry)
    assert f"](../examples/{example})" in entry
