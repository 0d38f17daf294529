import pytest

from orchestrator.execution.outages import Failure, OutageWatch


def watch_of(messages):
    """A watch on failures that began at times 1, 2, 3 and so on."""
    watch = OutageWatch([], None)
    for row, message in enumerate(messages, 1):
        watch.failed(Failure(row, message, row, 0.1))
    return watch


def test_five_like_failures_are_suspect_whatever_their_numbers_and_hosts():
    messages = [f"no licence at 12:0{n} on node{n}a" for n in range(5)]
    assert not watch_of(messages[:4]).streak([])
    assert len(watch_of(messages).streak([])) == 5


def test_unlike_failures_need_twice_as_many():
    assert not watch_of("abcdefghi").streak([])
    assert len(watch_of("abcdefghij").streak([])) == 10


def test_a_run_that_began_before_the_outage_does_not_clear_it():
    watch = watch_of("aaaaa")
    watch.succeeded(started=0)
    assert watch.streak([])
    watch.succeeded(started=2.5)
    assert [failure.row for failure in watch.failures] == [3, 4, 5]


def test_an_outage_takes_in_its_like_failures_that_began_just_before_the_last_success():
    watch = watch_of("ba")
    watch.succeeded(started=2.01)
    watch.outage_found("a")
    assert [failure.row for failure in watch.failures] == [2]


def test_quick_failures_between_slow_runs_are_no_streak():
    assert not watch_of("a" * 12).streak(in_flight=[4.5, 8.5])
    assert watch_of("a" * 12).streak(in_flight=[0, 13])


def test_real_failures_raise_the_bar_for_their_own_kind_only():
    watch = watch_of("aaaaa")
    watch.accept(watch.take_failures())
    for row in range(15):
        assert not watch.streak([])
        watch.failed(Failure(row, "a" if row < 10 else "b", 10 + row, 0.1))
    assert watch.streak([])


@pytest.mark.parametrize(
    ("patience", "typical", "total"), [(None, 1, 60), (None, 30, 300), (None, 1e4, 3600), (7, 1, 7)]
)
def test_pauses_double_until_patience_runs_out(patience, typical, total):
    watch = OutageWatch([], patience)
    pauses = list(iter(lambda: watch.next_pause(typical), 0))
    assert pauses[:2] == [2, 4] and sum(pauses) == total and max(pauses) <= 300
