from adapters.errors import suggestion


def test_the_nearest_word_is_offered_or_else_all():
    assert suggestion("TEMPERATUR", ["time", "Temperature"]) == 'Did you mean "Temperature"?'
    assert suggestion("zzz", ["a", "b"]) == "Choose from: a, b."
    assert suggestion("zzz", []) == "There is none to choose from."
