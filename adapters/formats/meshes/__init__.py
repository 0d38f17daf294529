"""Mesh files: their nodes, cells and variables, and copies of them with other numbers.

meshio 5.3.5 misreads or refuses common files of each format, as each module says, and it cannot
write a file again in its own layout. So it only supplies Gmsh's table of elements.
"""
