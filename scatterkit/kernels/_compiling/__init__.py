"""Compiling kernels to machine code quickly, and only once.

Everything that scatterkit assumes about the internals of numba's compiler and cache is in this
package. If a release of numba changes them, kernels still work, but more slowly and with a warning.

- `functions` connects the decorators to numba.
- `whole_program` compiles a kernel and all that it calls as one program.
- `disk_cache` keeps the machine code, and `fingerprint` tells when that code is out of date.
- `ahead` compiles a large kernel in a second process.
- `options` holds the floating-point options.
"""
