"""start.py and the wheel. Nothing here reaches the network."""

import ast
import importlib.util
import shutil
import subprocess
import sys

import pytest
from support import LESSONS, ROOT, run

SHIPPED = ["epilab", "course", "solutions", "nbgrader_config.py", "pyproject.toml", "README.md", "LICENSE"]
SHIPPED += ["start.py", "requirements.txt"]


@pytest.fixture
def start(tmp_path, monkeypatch):
    """start.py in a folder of its own, with its installers replaced by a record of their calls."""
    for name in ("start.py", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("start", tmp_path / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.steps, module.outcomes = [], {}

    def create_environment():
        module.steps.append("venv")
        module.SCRIPTS.mkdir(parents=True, exist_ok=True)
        module.PYTHON.touch()

    def succeeds(*command, quiet=False):
        if "install" not in command:
            return module.PYTHON.exists()
        module.steps.append(installer := "uv" if command[0] == "uv" else "pip")
        outcome = module.outcomes.get(installer, True)
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome

    monkeypatch.setattr(module, "create_environment", create_environment)
    monkeypatch.setattr(module, "succeeds", succeeds)
    monkeypatch.setattr(module, "find_uv", lambda: "uv")
    return module


def test_start_installs_once_and_again_only_when_the_pins_change(start):
    start.set_up()
    start.set_up()
    assert start.steps == ["venv", "uv"]
    (start.ROOT / "requirements.txt").write_text("numpy\n")
    start.set_up()
    assert start.steps == ["venv", "uv", "uv"]


def test_start_falls_back_to_pip_and_reports_a_failure(start):
    start.outcomes = {"uv": False, "pip": False}
    with pytest.raises(SystemExit, match="install failed"):
        start.set_up()
    start.outcomes = {"uv": False}
    start.set_up()
    assert start.steps == ["venv", "uv", "pip"] * 2


def test_start_begins_afresh_after_an_interruption(start):
    start.outcomes = {"uv": KeyboardInterrupt()}
    with pytest.raises(SystemExit, match="Run this again"):
        start.main()
    start.outcomes = {}
    start.set_up()
    assert start.steps == ["venv", "uv", "venv", "uv"]


def test_start_keeps_an_environment_that_someone_made_by_hand(start):
    start.create_environment()
    start.set_up()
    assert start.steps == ["venv", "uv"]


def test_start_needs_only_the_standard_library():
    nodes = list(ast.walk(ast.parse((ROOT / "start.py").read_text("utf-8"), feature_version=(3, 7))))
    imported = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    imported |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert "venv" in imported and imported <= sys.stdlib_module_names


def from_wheel(folder):
    run("hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def from_git(folder):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    folder.mkdir()
    for name in SHIPPED:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
        subprocess.run(["git", *command], cwd=folder, check=True, capture_output=True)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [from_wheel, from_git])
def test_an_installed_copy_can_teach_and_build(tmp_path, source):
    site = tmp_path / "site"
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    run("pip", "install", *offline, "--target", site, source(tmp_path / "source"))
    (site / "epilab/bundled/course/00-start-here/installed.txt").touch()
    there = {"cwd": tmp_path, "env": {"PYTHONPATH": str(site)}}

    run("epilab", "start", "--copy-only", **there)
    assert sorted(path.stem for path in tmp_path.glob("my-lessons/*/*.ipynb")) == LESSONS
    assert (tmp_path / "my-lessons/00-start-here/installed.txt").exists()
    run("epilab", "init", "mine", **there)
    shutil.rmtree(tmp_path / "mine/course")
    run("epilab", "build", LESSONS[0], "--course", "mine", **there)
    assert (tmp_path / "mine/course" / LESSONS[0] / "checks.json").exists()
