"""The lists that set-up and the bundle go by must keep up with the code."""

import ast
import re
import sys
import tomllib
from functools import cache
from importlib import metadata

import pytest

from bundle_contents import QT_MODULES, UNUSED_MODULES, is_needed, modules_imported_by_name
from engine.methods.registry import all_methods
from resources.example_list import EXAMPLES
from tests.support import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
OURS = ("engine", "gui", "models", "resources")


def package_names(requirements):
    return {re.match(r"[\w-]+", line)[0].lower().replace("_", "-") for line in requirements}


@cache
def imported_modules():
    """Apart from Cython's, which compiling removes."""
    modules = set()
    for path in [ROOT / "main.py", *(p for name in OURS for p in (ROOT / name).rglob("*.py"))]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules |= {f"{node.module}.{alias.name}" for alias in node.names}
    return {module for module in modules if module.partition(".")[0] != "cython"}


def test_the_dependencies_are_exactly_what_is_imported():
    foreign = {module.partition(".")[0] for module in imported_modules()}
    foreign -= {*OURS, *sys.stdlib_module_names, "shiboken6"}
    owners = metadata.packages_distributions()
    used = package_names(owners[module][0] for module in foreign - {"PySide6"})
    assert used | {"pyside6-essentials"} == package_names(SETTINGS["project"]["dependencies"])


def test_every_requirement_is_pinned():
    project = SETTINGS["project"]
    groups = [SETTINGS["build-system"]["requires"], project["dependencies"]]
    groups += project["optional-dependencies"].values()
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pinned = package_names(line for line in lines if "==" in line)
    assert package_names(line for group in groups for line in group) <= pinned


def test_every_dependency_has_a_minimum():
    assert [line for line in SETTINGS["project"]["dependencies"] if ">=" not in line] == []


def test_nothing_that_is_imported_is_left_out_of_the_bundle():
    left_out = tuple(f"{module}." for module in UNUSED_MODULES)
    assert [module for module in imported_modules() if f"{module}.".startswith(left_out)] == []
    assert set(re.findall(r"PySide6\.Qt(\w+)", " ".join(imported_modules()))) <= QT_MODULES


def test_methods_and_kernels_are_collected():
    wanted = {method.run.__module__ for method in all_methods() if method.run}
    assert wanted | {"engine.kernels.linalg", "gui.workspace"} <= set(modules_imported_by_name())


def test_the_notices_name_every_library_and_example():
    notices = (ROOT / "NOTICES.md").read_text(encoding="utf-8").lower()
    names = package_names(SETTINGS["project"]["dependencies"])
    names |= {example.path.name.lower() for example in EXAMPLES}
    assert [name for name in names if name.removesuffix("-essentials") not in notices] == []


@pytest.mark.parametrize(
    ("path", "needed"),
    [
        ("PySide6/Qt/lib/libQt6Widgets.so.6", True),
        ("PySide6/Qt/lib/libQt6Network.so.6", False),
        ("libQt6Network.so.6", False),
        ("PySide6/Qt/plugins/platforms/libqxcb.so", True),
        ("PySide6/Qt/plugins/platforms/libqvnc.so", False),
        ("PySide6/Qt/translations/qt_de.qm", False),
        (r"PySide6\Qt6Gui.dll", True),
        (r"PySide6\Qt6Quick.dll", False),
        (r"PySide6\QtSvg.pyd", True),
        (r"PySide6\opengl32sw.dll", False),
        (r"PySide6\plugins\platforms\qwindows.dll", True),
        (r"PySide6\plugins\styles\qmodernwindowsstyle.dll", True),
        (r"PySide6\plugins\tls\qschannelbackend.dll", False),
        ("PySide6/Qt/lib/QtDBus.framework/Versions/A/QtDBus", True),
        ("PySide6/Qt/lib/QtQml.framework/Versions/A/QtQml", False),
        ("PySide6/Qt/plugins/platforms/libqcocoa.dylib", True),
        ("resources/help/README.md", True),
    ],
)
def test_qt_is_trimmed_on_every_platform(path, needed):
    assert is_needed(path, f"/environment/{path}", "BINARY") == needed
