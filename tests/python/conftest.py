"""Tests of the Python package, whether from a wheel or from the build folder."""

import os
import signal

import pytest

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(autouse=True, scope="session")
def ctrl_c():
    """A job in a shell's background ignores it, and the tests that send it would never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def decay():
    """u = exp(-k t)."""
    return {
        "parameters": {"k": 1},
        "equation": {"source": "-k * u"},
        "grid": {"lower": 0, "upper": 1, "cells": 4},
        "initial": {"u": 1},
        "time": {"end": 1},
    }
