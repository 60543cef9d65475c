"""Makes nbval see each dashboard's sentences and tables, in place of an opaque widget."""

import os

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    # The kernel starts during a notebook's set-up, and inherits the variable.
    os.environ["METAMEND_SNAPSHOT"] = "text"
    try:
        return (yield)
    finally:
        del os.environ["METAMEND_SNAPSHOT"]
