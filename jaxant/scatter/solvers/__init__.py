"""The solvers. Other packages reach them only through `jaxant.scatter`."""
