import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_wheel_ships_the_licence_of_each_library_that_is_compiled_in():
    sources = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("cpp/**/*.?pp"))
    libraries = set(re.findall(r"#include <(\w+)/", sources)) - {"sys"}
    patterns = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["license-files"]
    shipped = {file.stem for pattern in patterns for file in ROOT.glob(pattern)}
    assert {"Eigen", "pybind11", "xsimd"} <= libraries <= shipped
