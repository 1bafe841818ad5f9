import os
from contextlib import ExitStack

import pytest
from hypothesis import settings

from benchmarks.jupyter_lab import chromium

pytest_plugins = ["tests.local_server", "tests.public_recordings", "tests.study_fixtures"]

# The tests run side by side, and threads within each would only get in one another's way.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
    """Where EOGKIT_NO_SKIPS is set, as in CI, a skipped test counts as a failed one.

    With the value "but-recordings", a test may still be skipped for lack of a recording.
    """
    report, strict = (yield), os.environ.get("EOGKIT_NO_SKIPS")
    if report.skipped and not hasattr(report, "wasxfail") and strict:
        reason = report.longrepr[-1]
        if not (strict == "but-recordings" and "EOGKIT_RECORDINGS" in reason):
            report.outcome, report.longrepr = "failed", f"EOGKIT_NO_SKIPS is set: {reason}"
    return report
