"""Finding the `.param` assignments that the study's inputs and derived values replace."""

from collections import defaultdict
from collections.abc import Sequence

from adapters.base import Setup
from adapters.errors import SetupError, suggestion
from adapters.spice.statements import Assignment, Statement
from adapters.spice.usage import TOP_LEVEL, scoped, used_parameters

ParameterSite = tuple[Statement, Assignment]


def find_parameter_sites(
    statements: Sequence[Statement], label: str, setup: Setup
) -> dict[str, list[ParameterSite]]:
    """Map each input or derived value to the assignments that it sets.

    Raises SetupError for an input that would change nothing.
    """
    parameters = _Parameters(statements)
    sites: dict[str, list[ParameterSite]] = {}
    for name in (*setup.inputs, *setup.derived):
        if found := parameters.sites(name, "inputs" if name in setup.inputs else "derived"):
            if twin := next((other for other in sites if other.lower() == name.lower()), None):
                raise SetupError(
                    f'simulator.netlist: "{twin}" and "{name}" would set the same parameter, '
                    "since SPICE ignores letter case. Rename one."
                )
            sites[name] = found
    if unused := setup.unused_inputs([name for name in sites if parameters.is_used(name)]):
        name = unused[0]
        if name in sites:
            raise SetupError(
                f"inputs.{name} sets the parameter at {sites[name][0][0].place}, which the netlist "
                f"never uses. Write {{{name}}} as a component's value, or remove the input."
            )
        raise SetupError(
            f"inputs.{name} is no .param of {label} or its includes, and feeds "
            f"no derived value that is. {suggestion(name, parameters.defined)}"
        )
    return sites


class _Parameters:
    """An index of where a netlist defines, alters, overrides and uses each parameter."""

    def __init__(self, statements: Sequence[Statement]) -> None:
        self.defined: dict[str, dict[str, list[ParameterSite]]] = {}
        """The definitions of each parameter, by name and then by subcircuit."""
        self._altered: dict[tuple[str, str], list[ParameterSite]] = defaultdict(list)
        self._passed: dict[str, list[Statement]] = defaultdict(list)
        self._used = used_parameters(statements)
        for scope, statement in scoped(statements):
            keyword = statement.keyword
            if keyword in (".param", ".params", ".subckt", "alterparam") or keyword[0] == "x":
                for assignment in statement.assignments():
                    self._note(statement, assignment, scope)

    def _note(self, statement: Statement, assignment: Assignment, scope: str) -> None:
        """File one assignment as an `alterparam`, an override by an instance, or a definition."""
        name, site = assignment.name, (statement, assignment)
        if statement.keyword == "alterparam":
            head = statement.text.lower().partition("=")[0].split()
            self._altered[name, head[1] if len(head) > 2 else TOP_LEVEL].append(site)
        elif statement.keyword[0] == "x":
            self._passed[name].append(statement)
        else:
            self.defined.setdefault(name, {}).setdefault(scope, []).append(site)

    def is_used(self, name: str) -> bool:
        """Whether the definition that the name sets can reach the circuit or an analysis."""
        return (self._scope(name.lower()), name.lower()) in self._used

    def _scope(self, name: str) -> str:
        """The subcircuit in which the study sets a parameter, or else the top level."""
        return TOP_LEVEL if TOP_LEVEL in self.defined[name] else next(iter(self.defined[name]))

    def sites(self, given: str, table: str) -> list[ParameterSite]:
        """Return the assignments to replace for a name of the study's `table`.

        They include any `alterparam`, which would otherwise undo the study's value.
        """
        name = given.lower()
        if not (scopes := self.defined.get(name)):
            return []
        if (scope := self._scope(name)) != TOP_LEVEL:
            remedy = f"Add a top-level .param under a new name, and pass it on as {name}={{NAME}}."
            if len(scopes) > 1:
                raise SetupError(
                    f"{table}.{given} names a parameter of each of the subcircuits "
                    f"{', '.join(scopes)}. {remedy}"
                )
            if instances := [s for s in self._passed[name] if scope in s.words]:
                raise SetupError(
                    f"{table}.{given} names a parameter of the subcircuit {scope}, which "
                    f"{instances[0].place} overrides. {remedy}"
                )
        return scopes[scope] + self._altered[name, scope]
