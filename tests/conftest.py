import pytest
from hypothesis import settings

from orchestrator.console import on_standard_error

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def messages_on_standard_error():
    """As on the command line. pytest's own logging handlers would otherwise take the messages."""
    with on_standard_error():
        yield
