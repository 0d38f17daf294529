import pickle

from adapters.errors import RunFailure, suggestion


def test_the_nearest_word_is_offered_or_else_all():
    assert suggestion("TEMPERATUR", ["time", "Temperature"]) == 'Did you mean "Temperature"?'
    assert suggestion("zzz", ["a", "b"]) == "Choose from: a, b."
    assert suggestion("zzz", []) == "There is none to choose from."


def test_a_failure_keeps_its_signal_through_pickling():
    killed = pickle.loads(pickle.dumps(RunFailure("killed", signal=15)))
    assert (str(killed), killed.signal) == ("killed", 15)
    assert RunFailure("diverged").signal is None


def test_a_subclass_with_its_own_constructor_has_no_signal():
    class Diverged(RunFailure):
        def __init__(self, step):
            self.step = step

    assert Diverged(3).signal is None
