import ast
import subprocess
import sys
from pathlib import Path

import pytest

import gnsslab

PACKAGE = Path(gnsslab.__file__).parent
FLOORS = [
    {"errors", "resources", "__init__"},
    {"physics"},
    {"formats"},
    {"estimate", "simulate", "research", "datasets", "receiver"},
    {"plots", "widgets"},
    {"cli", "course", "__main__"},
]
FLOOR = {part: number for number, parts in enumerate(FLOORS) for part in parts}
DRAWING = {"matplotlib", "ipywidgets", "IPython"}
BARRED = {1: DRAWING | {"xarray", "pandas", "pathlib"}, 2: DRAWING, 3: DRAWING}
# Formats know no physics beyond what turns a file's units into the kit's.
CONVERSIONS = {"arrays", "constants", "geodesy", "signals", "timescales", "water_vapour"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("part", sorted(FLOOR))
def test_a_floor_imports_nothing_from_above(part):
    for path in [*PACKAGE.glob(f"{part}/**/*.py"), *PACKAGE.glob(f"{part}.py")]:
        for top, *rest in imports(path):
            assert top not in BARRED.get(FLOOR[part], ()), f"{path} imports {top}"
            if top == "gnsslab" and rest:
                floor = FLOOR.get(rest[0], 0 if rest[0] == "__version__" else 3)
                assert floor <= FLOOR[part], f"{path} imports {rest}"
                assert (part, rest[0]) != ("simulate", "estimate"), f"{path} imports {rest}"
                if (part, rest[0]) == ("formats", "physics"):
                    assert rest[1] in CONVERSIONS, f"{path} imports {rest}"


def test_every_part_has_a_floor():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} == set(FLOOR)


@pytest.mark.parametrize(
    ("code", "barred"),
    [
        ("import gnsslab.cli.main", {"numpy", *DRAWING}),
        ("from gnsslab import *", DRAWING),
    ],
)
def test_imports_stay_light(code, barred):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    assert not barred & set(subprocess.check_output(command, text=True).split())
