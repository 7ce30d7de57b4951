"""Install from a wheel, an sdist and a git URL, each in a clean venv, and do the main job in each.

The sdist gets the lowest versions that pyproject.toml allows, which tests those bounds. The wheel's
folder cannot hold compiled code, as if it were read-only, so that must be cached elsewhere.
Arguments name some of wheel, sdist and git; the default is all three.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from playwright.sync_api import sync_playwright

import driver

ROOT = Path(__file__).resolve().parents[2]


def uv(*arguments):
    command = [sys.executable, "-m", "uv", "--quiet", "--native-tls", *map(str, arguments)]
    subprocess.run(command, check=True)


def main_job(python, folder, browser):
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    with driver.serving(folder / "home", cwd=folder, python=python) as server:
        tab = driver.Tab(page, server.url)
        tab.tool("sample-box")
        tab.box("map", 0.4, 0.3, 0.7, 0.6)
        tab.press("Optimize")
        assert "from 150 runs" in tab.text("#counts")
        assert tab.export("rows", "xlsx").stat().st_size
        tab.open("Cars")
        tab.set("method", "pca")
        tab.press("Project")
        assert b"Scores" in tab.export("report").read_bytes()[:20_000]
        assert tab.problems == []
        page.close()


def main():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest = [need.replace(">=", "==").split(",")[0] for need in needs]
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser, built = driver.launch(playwright), Path(scratch) / "dist"
        uv("build", "--out-dir", built, ROOT)
        sources = {
            "wheel": [next(built.glob("*.whl"))],
            "sdist": [next(built.glob("*.tar.gz")), *lowest],
            "git": [f"lampscope @ git+{ROOT.as_uri()}"],
        }
        for name in sys.argv[1:] or sources:
            source, folder = sources[name], Path(scratch) / name
            python = folder / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
            uv("venv", "--python", sys.executable, folder / "venv")
            uv("pip", "install", "--python", python, *source)
            os.environ["XDG_CACHE_HOME"] = str(folder / "cache")
            if name == "wheel":
                # Root may write anywhere, so a file takes the place of each cache folder.
                for module in folder.glob("venv/**/lampscope/*/__init__.py"):
                    module.with_name("__pycache__").touch()
            main_job(python, folder, browser)
            if name == "wheel" and sys.platform == "linux":
                assert any(folder.glob("cache/numba/**/*.nbi")), "Compiled code was not cached."
            del os.environ["XDG_CACHE_HOME"]
            print(f"The main job runs from the {name} install.", flush=True)


if __name__ == "__main__":
    main()
