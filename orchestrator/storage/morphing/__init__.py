"""The geometry behind `remeshing.py`. It sees a mesh as its nodes alone, without the cells."""
