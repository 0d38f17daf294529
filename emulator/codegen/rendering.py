"""The Jinja environment that fills the templates of generated code."""

from typing import TYPE_CHECKING

from emulator.codegen import literals

if TYPE_CHECKING:
    import jinja2


def environment(package: str = "emulator.codegen") -> "jinja2.Environment":
    """Load templates from `package`, or else from here, with `literals` as filters."""
    import jinja2  # Here, so that `import emulator` does not load it.

    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader(
            [jinja2.PackageLoader(p) for p in (package, "emulator.codegen")]
        ),
        undefined=jinja2.StrictUndefined,
        autoescape=jinja2.select_autoescape(["xml"]),
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    filters = (
        literals.number,
        literals.text,
        literals.expression,
        literals.array,
        literals.comment,
    )
    templates.filters.update({function.__name__: function for function in filters})
    return templates
