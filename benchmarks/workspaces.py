"""How saving and opening a workspace grow with its rows."""

import tempfile
from pathlib import Path

import numpy as np

import lampscope as ls
from harness import cost, finish, report
from lampscope.study import begin


def main():
    rng = np.random.default_rng(0)
    costs = {"Saving a table with its map": [], "Opening its workspace": []}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.lampscope"
        for n_rows in (100_000, 1_000_000):
            table = ls.read_table(rng.normal(size=(n_rows, 20)))

            def save(table=table):
                path.unlink(missing_ok=True)
                begin.from_table(table, path).workspace.close()

            works = (save, lambda: begin.from_file(path).workspace.close())
            for found, work in zip(costs.values(), works, strict=True):
                found.append(cost(work))
    for what, (small, large) in costs.items():
        detail = f"{large[0]:.1f} s at 1,000,000 x 20"
        report(
            f"{what}: time for 10 times the rows",
            large[0] / small[0],
            "x",
            at_most=12,
            detail=detail,
        )
        report(f"{what}: memory for 10 times the rows", large[1] / small[1], "x", at_most=12)


if __name__ == "__main__":
    main()
    finish()
