"""The shape of the tree. `make lint` checks its imports."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_folder_holds_more_than_16_files():
    sizes = {
        folder: len(files)
        for top in ("engine", "dashboard", "assets", "tests", "benchmarks", "docs", "examples")
        for folder, _, files in os.walk(ROOT / top)
        if "__pycache__" not in folder
    }
    assert len(sizes) > 30 and {folder: n for folder, n in sizes.items() if n > 16} == {}
