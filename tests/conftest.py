import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings

from benchmarks.jupyter_lab import chromium

pytest_plugins = ["tests.study_fixtures"]

# The tests run side by side, and threads within each would only get in one another's way.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def recordings():
    """The folder of public recordings, which are not ours to ship."""
    folder = os.environ.get("EOGKIT_RECORDINGS")
    if not folder:
        pytest.skip("EOGKIT_RECORDINGS does not name the folder of real recordings")
    assert Path(folder, "real").is_dir(), f"EOGKIT_RECORDINGS={folder} holds no folder 'real'"
    return Path(folder)


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, driven by Playwright, with its own background traffic off."""
    with ExitStack() as stack:
        try:
            started = stack.enter_context(chromium())
        except FileNotFoundError as error:
            pytest.skip(str(error))
        yield started


def pytest_collection_modifyitems(items):
    """The longest files first, so that no core is left to finish one of them alone."""
    first = ["test_review_in_lab.py", "test_batch.py", "test_review.py", "test_pages.py"]
    items.sort(key=lambda item: item.path.name not in first)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where EOGKIT_NO_SKIPS is set, as in CI, a skipped test counts as a failed one."""
    report = yield
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("EOGKIT_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"EOGKIT_NO_SKIPS is set: {report.longrepr[-1]}"
    return report
