"""Runs the binary that TACIT names."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COLLUSIVE = ROOT / "cases" / "five-bus-collusive.toml"
BINARY = os.environ.get("TACIT", ROOT / "target" / "release" / "tacit")


def tacit(*words):
    command = [BINARY, *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True).stdout


def tacit_json(*words):
    return json.loads(tacit(*words, "--json"))


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
