"""One book is built from a git URL, outside the checkout, and all tests of its pages share it."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from helpers import ROOT, need


class Installation:
    def __init__(self, folder):
        self.uv = os.environ.get("UV") or shutil.which("uv")
        need(self.uv, "uv")
        self.folder, self.empty = folder, folder / "empty"
        self.empty.mkdir()
        self.call("venv", folder / "venv")
        self.call(
            "export",
            "--locked",
            "--all-extras",
            "--no-hashes",
            "--no-emit-project",
            "-o",
            folder / "pins.txt",
        )

    def call(self, *words):
        subprocess.run(
            [self.uv, "--quiet", *words], cwd=ROOT, check=True, stdout=subprocess.DEVNULL
        )

    def install(self, requirement):
        pins, venv = self.folder / "pins.txt", self.folder / "venv"
        self.call(
            "pip", "install", "--no-compile-bytecode", "--python", venv, "-c", pins, requirement
        )

    def run(self, line):
        command = [self.folder / "venv/bin/chaos-indicators", *line.split()]
        # Compiling the modules that get imported is far quicker than compiling all that is there.
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": ""}
        return subprocess.run(command, cwd=self.empty, env=env, capture_output=True, text=True)


@pytest.fixture(scope="session")
def installation(tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("installed"))


@pytest.fixture(scope="session")
def wheel(installation):
    installation.call("build", "--out-dir", installation.folder)  # by way of the source archive
    return next(installation.folder.glob("*.whl"))


@pytest.fixture(scope="session")
def without_extras(installation, wheel):
    """What some commands do while only the wheel is installed."""
    installation.install(wheel)
    lines = {
        "run": "run --grid 5 --turns 100 --out run.nc",
        "plot": "plot run.nc --out run.png",
        "book": "book",
        "cuda": "run --grid 5 --turns 9 --out b.nc --backend cuda",
    }
    return {name: installation.run(line) for name, line in lines.items()}


@pytest.fixture(scope="session")
def press(installation, without_extras):
    """The installation once more, from the URL of a repository that has the working tree."""
    need((ROOT / ".git").exists(), "git's list of files")
    site = installation
    site.call("pip", "uninstall", "--python", site.folder / "venv", "chaos-indicators")
    repository = site.folder / "repository"
    subprocess.run(["git", "init", "--quiet", repository], check=True)
    git = ["git", "--git-dir", repository / ".git", "--work-tree", ROOT]
    subprocess.run([*git, "add", "--all"], cwd=ROOT, check=True)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    subprocess.run([*git, *author, "commit", "--quiet", "--message", "All"], check=True)
    site.install(f"chaos-indicators[book] @ git+{repository.as_uri()}")
    return site


@pytest.fixture(scope="session")
def book(press) -> Path:
    done = press.run("book --exercises")
    assert done.returncode == 0, done.stderr
    assert "IPKernelApp" not in done.stderr  # the kernels' own chatter
    return press.empty / "_build/html"
