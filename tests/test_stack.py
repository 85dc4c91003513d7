"""The eight packages that the project is built on."""

import re
import tomllib
from graphlib import TopologicalSorter

import grimp
import pytest

from tests.helpers import ROOT

STACK = ["snakemake", "numpy", "scipy", "cvxpy", "pandas", "pyarrow", "seaborn", "pytest"]


@pytest.fixture(scope="module")
def imports():
    return grimp.build_graph("pass_sim", "tests", include_external_packages=True, cache_dir=None)


@pytest.mark.parametrize("package", STACK)
def test_each_package_is_declared_pinned_and_used(imports, package):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    is_for_tests = package == "pytest"
    declared = project["optional-dependencies"]["test"] if is_for_tests else project["dependencies"]
    assert package in [re.split("[<>=]", each)[0] for each in declared]
    assert f"\n{package}==" in (ROOT / "envs/requirements.txt").read_text()
    users = imports.find_modules_that_directly_import(package)
    assert any(name.startswith("tests." if is_for_tests else "pass_sim.") for name in users)


def test_no_modules_import_each_other_in_a_circle():
    """Not even for their types. The package itself offers its names lazily."""
    graph = grimp.build_graph("pass_sim", cache_dir=None)
    modules = graph.modules - {"pass_sim"}
    TopologicalSorter(
        {m: graph.find_modules_directly_imported_by(m) & modules for m in modules}
    ).prepare()
