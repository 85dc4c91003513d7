"""The eight packages that the project is built on."""

import re
import tomllib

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
