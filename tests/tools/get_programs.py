"""Find a Chromium and an nginx for the browser tests, or install them, or fail."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import driver


def run(*command, cwd=None):
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    subprocess.run(command, check=False, cwd=cwd, env=environment)


def has_chromium():
    with sync_playwright() as playwright:
        return driver.chromium_path(playwright)


def get_chromium():
    if not has_chromium() and shutil.which("apt-get") and os.geteuid() == 0:
        run("apt-get", "update", "-qq")
        run("apt-get", "install", "-y", "-qq", "chromium")
    if not has_chromium():
        run(sys.executable, "-m", "playwright", "install", "chromium")
    if not has_chromium():
        sys.exit("No Chromium could be installed. Install one, or set LAMPSCOPE_CHROMIUM to it.")


def get_nginx():
    """Its package is only unpacked, since installing it would start a server on port 80."""
    for package in ("nginx", "nginx-light"):
        if driver.nginx_path() or not shutil.which("apt-get"):
            break
        if os.geteuid() == 0:
            run("apt-get", "update", "-qq")
        with tempfile.TemporaryDirectory() as folder:
            run("apt-get", "download", "-qq", package, cwd=folder)
            for archive in Path(folder).glob("*.deb"):
                run("dpkg-deb", "--extract", archive, driver.UNPACKED_NGINX)
    if not driver.nginx_path():
        sys.exit("No nginx could be installed. Install one, and put it on the PATH.")


if __name__ == "__main__":
    get_chromium()
    get_nginx()
