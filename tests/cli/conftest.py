"""Runs the built program, which EPISWEEP names, in a scratch folder."""

import json
import os
import pathlib
import subprocess

import pytest

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = pathlib.Path(os.environ.get("EPISWEEP", ROOT / "build" / "episweep")).resolve()


class Episweep:
    def __init__(self, folder):
        self.folder = folder
        self.program = PROGRAM

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    def run(self, *arguments, status=0, env=None):
        done = subprocess.run(
            [self.program, *map(str, arguments)],
            cwd=self.folder,
            env={**os.environ, **(env or {})},
            capture_output=True,
            encoding="utf-8",
            timeout=600,
            check=False,
        )
        assert done.returncode == status, done.stderr
        return done

    def json(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--json", **options).stdout)

    def refusal(self, *arguments):
        """The message of a run that must exit as bad input."""
        return self.run(*arguments, status=2).stderr


@pytest.fixture
def episweep(tmp_path):
    return Episweep(tmp_path)


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the public data in ../shared is absent")
    return folder
