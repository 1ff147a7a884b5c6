"""The compiled module: its stubs, and the families that it defines."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

from eigennet._core import _core, families

REFERENCES = {
    "gaussian": (lambda theta: theta, lambda mean: stats.norm(mean), "logpdf"),
    "binomial": (expit, stats.bernoulli, "logpmf"),
    "poisson": (np.exp, stats.poisson, "logpmf"),
}


@pytest.mark.parametrize("family", families.FAMILIES)
def test_a_familys_formulas_are_those_of_its_distribution(family):
    inverse, law, density = REFERENCES[family]
    theta, names = np.random.default_rng(0).normal(size=(300, 2)), [family] * 2
    means = inverse(theta)
    y = law(means).rvs(random_state=0).astype(float)
    assert_allclose(families.mean(names, theta), means)
    assert_allclose(families.link(names, means), theta)
    assert_allclose(families.variance(names, means), law(means).var())
    best, ours = (getattr(law(one), density)(y) for one in (y, means))
    assert_allclose(families.half_deviance(names, y, theta), best - ours, atol=1e-12)


def test_a_name_that_is_no_family_raises():
    with pytest.raises(KeyError, match="gamma"):
        families.mean(["gamma"], np.zeros((1, 1)))


def test_the_stubs_have_the_modules_names_and_arguments():
    stubs = ast.parse(Path(families.__file__).with_name("_core.pyi").read_text()).body
    real = {
        node.name: node
        for node in stubs
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.decorator_list
    }
    constants = {node.target.id for node in stubs if isinstance(node, ast.AnnAssign)}
    public = {name for name in {*real, *constants} if not name.startswith("_")}
    assert public == {name for name in vars(_core) if not name.startswith("_")}
    for name, node in real.items():
        if isinstance(node, ast.FunctionDef):
            bound = re.findall(r"arg\d+: ", getattr(_core, name).__doc__.splitlines()[0])
            assert len(bound) == len(node.args.posonlyargs), name


def test_the_stubs_of_the_structs_have_their_fields():
    stubs = ast.parse(Path(families.__file__).with_name("_core.pyi").read_text()).body
    source = Path(__file__).parents[3] / "cpp/bindings/structs.hpp"
    listed = re.findall(r"AS_DICT\((?:detail::)?(\w+),([^)]*)\)", source.read_text())
    bound = {name: set(re.findall(r"\w+", fields)) for name, fields in listed}
    typed = [node for node in stubs if isinstance(node, ast.ClassDef) and node.name in bound]
    assert len(typed) > 10
    for node in typed:
        assert {field.target.id for field in node.body} == bound[node.name], node.name
