"""A stand-in for a CUDA device: a strict imitation of CuPy, over an emulator that runs the kernels' device bodies."""
