"""The engine, which evaluates a scene over a sweep.

A run passes through the subpackages in this order:

1. `planning` turns the scene into a tree of batches, gives each part its method, and checks it.
2. `execution` cuts the sweep into blocks, and runs them on threads or on Dask.
3. `summation` evaluates each batch along each path of `propagation`, and adds the returns.
4. `results` labels the arrays.
"""
