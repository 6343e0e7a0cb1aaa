"""Measurements of speed and of the honesty of `error`. Run each as `python -m benchmarks.NAME`."""

import os

# Every figure is for one thread. This must be set before NumPy loads.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
