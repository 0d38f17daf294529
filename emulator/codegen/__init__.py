"""Code generation: a fitted model as C99, a Python module or an FMU.

`exporting` is the entry point. `layout` flattens the model, `c_source` and `python_module` fill the
files in `templates/` with it, and `compiler` builds the C.
"""
