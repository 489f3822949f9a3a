"""Asks uv, without installing anything, whether the lock has wheels for all that we support."""

import subprocess
import sys
from itertools import product
from tempfile import TemporaryDirectory

PYTHONS = ["3.11", "3.12", "3.13"]
PLATFORMS = [
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
    "x86_64-pc-windows-msvc",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
]

with TemporaryDirectory() as empty:
    dry_run = [sys.executable, "-m", "uv", "pip", "install", "-q", "--dry-run", "--target", empty]
    for python, platform in product(PYTHONS, PLATFORMS):
        target = ["--python-version", python, "--python-platform", platform]
        done = subprocess.run([*dry_run, *target, "--only-binary=:all:", "-r", "requirements.lock"])
        if done.returncode:
            sys.exit(f"requirements.lock lacks a wheel for Python {python} on {platform}")
print(f"requirements.lock has wheels for {len(PYTHONS)} Pythons on {len(PLATFORMS)} platforms")
