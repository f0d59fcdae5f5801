import json
import os
import subprocess
import sys

import pytest

pytest_plugins = ["pytester"]


@pytest.fixture
def cli(tmp_path):
    """Runs `qlogic ARGUMENTS` in the test's own folder."""

    def run(*arguments, cwd=tmp_path, **environment):
        return subprocess.run(
            [sys.executable, "-m", "qlogic", *map(str, arguments)],
            cwd=cwd,
            env={**os.environ, "PYTHONIOENCODING": "utf-8", **environment},
            capture_output=True,
            encoding="utf-8",
            timeout=300,
        )

    return run


@pytest.fixture
def cli_json(cli):
    """Like `cli` with `--json`, and gives the exit status and the document."""

    def run(*arguments):
        done = cli(*arguments, "--json")
        assert done.stderr == ""
        return done.returncode, json.loads(done.stdout)

    return run


@pytest.fixture
def save(tmp_path):
    """Writes a file in the test's own folder."""

    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return write
