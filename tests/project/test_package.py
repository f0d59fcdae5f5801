"""The package works once installed, away from the checkout."""

import asyncio
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from editing import Buffer, server
from lsprotocol.types import InitializeParams
from pytest_lsp import client_capabilities

ROOT = Path(__file__).parents[2]
LAWS = """use standard
under Prob
def coin = por(return 0, return 1)
law commutative (x y : F nat): por(x, y) == por(y, x)
nonlaw biased: coin == flip[1/3](return 0, return 1)
"""


def call(*command, cwd, **environment):
    done = subprocess.run(command, cwd=cwd, env={**os.environ, **environment}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def from_wheel(project):
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=project)
    return str(next(project.glob("dist/*.whl")))


def from_git(project):
    if shutil.which("git") is None:
        pytest.skip("git is not installed")
    call("git", "init", "-q", cwd=project)
    call("git", "add", ".", cwd=project)
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    call("git", *settings, "commit", "-qm", "Add the project", cwd=project)
    return f"git+{project.as_uri()}"


@pytest.mark.parametrize("requirement", [from_wheel, from_git])
def test_installed_package_does_every_job(requirement, tmp_path, save):
    project, site = tmp_path / "project", tmp_path / "site"
    for name in ("qlogic", "encodings"):
        shutil.copytree(ROOT / name, project / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, project)
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    call(sys.executable, "-m", "pip", "install", "-q", *offline, "--target", site, requirement(project), cwd=tmp_path)
    shutil.rmtree(project, ignore_errors=True)
    away = save("away/laws.qlaw", LAWS).parent

    def python(*arguments):
        return call(sys.executable, *arguments, cwd=away, PYTHONPATH=str(site))

    where = "from qlogic.elaborate.loading import encodings_folder; print(encodings_folder())"
    assert Path(python("-c", where).strip()).is_relative_to(site.resolve())
    assert (site / "qlogic" / "py.typed").exists()
    assert "1 proved, 0 bounded, 1 refuted" in python("-m", "qlogic.check", ".", "--html", "report.html")
    assert "<svg" in (away / "report.html").read_text(encoding="utf-8")
    assert "ProbNondet" in python(site / "bin" / "qlogic", "list")
    assert "<svg" in python("-m", "qlogic", "tree", "laws.qlaw", "coin", "--format", "svg")
    assert "2 passed" in python("-m", "pytest", "-o", "qlogic=true")
    assert '<span class="kd">law</span>' in python("-m", "pygments", "-f", "html", "laws.qlaw")
    if requirement is from_wheel:
        hints, declared = asyncio.run(edit(site, away / "laws.qlaw"))
        assert hints == {"commutative": "✓ proved", "biased": "✓ refuted, as declared"}
        assert declared == (site.resolve() / "qlogic" / "_encodings" / "probability.qlaw").as_uri()


async def edit(site, path):
    """The verdicts that the installed server gives, and where it finds `por`."""
    client = server().client_factory()
    await client.start_io(
        sys.executable,
        str(site / "bin" / "qlogic"),
        "lsp",
        cwd=path.parent,
        env={**os.environ, "PYTHONPATH": str(site)},
    )
    await client.initialize_session(InitializeParams(client_capabilities("neovim@v0.11.0")))
    try:
        buffer = Buffer(client, path, LAWS)
        return await buffer.verdicts(), (await buffer.definition("por(")).uri
    finally:
        await client.shutdown_session()
        await client.stop()


def test_encodings_holds_no_python():
    """It shares its name with a package that Python needs to start, which an `__init__.py` there would hide."""
    files = [path for path in (ROOT / "encodings").rglob("*") if path.is_file()]
    assert files
    assert [path.name for path in files if path.suffix.startswith(".py")] == []
