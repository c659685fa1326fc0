"""Running a plan over a sweep: in blocks on threads, or lazily on Dask."""
