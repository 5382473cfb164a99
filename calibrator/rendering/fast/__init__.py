"""The default for live use. Importing its modules compiles their kernels, or loads them from numba's cache."""
