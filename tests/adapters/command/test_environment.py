import pytest

from adapters.command.environment import expanded, parse_environment


@pytest.mark.parametrize(
    ("name", "value", "wanted"),
    [
        ("SITE", "lib:$SITE", "lib:/opt/a"),
        ("X", "${SITE}b/{{ n }}", "/opt/ab/$SITE"),
        ("UNSET", "lib:$UNSET", "lib"),
        ("UNSET", "${UNSET}:lib", "lib"),
        ("X", "$ORIGIN/lib costs 5$ or $$SITE", "$ORIGIN/lib costs 5$ or $$SITE"),
    ],
)
def test_values_extend_the_inherited_variables(monkeypatch, name, value, wanted):
    monkeypatch.setenv("SITE", "/opt/a")
    template = parse_environment({name: value}, ["n"])[name]
    assert expanded(name, template, {"n": "$SITE"}) == wanted
