"""The variables of netCDF and HDF5 files, and what the netCDF and CF conventions make of them."""
