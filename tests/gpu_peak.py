"""A CUDA kernel of nothing but fused multiply-adds, which measures a device's peak."""

from numba import cuda

if cuda.config.ENABLE_CUDASIM:
    from chaos_indicators.kernels.cuda_simulated import fma
else:
    from chaos_indicators.kernels.cuda_primitives import fma

#: Independent chains in a thread.
CHAINS = 4


def spin(out, repeats, factor):
    a, b, c, d = 1.0, 2.0, 3.0, 4.0
    for _ in range(repeats):
        a, b = fma(a, factor, factor), fma(b, factor, factor)
        c, d = fma(c, factor, factor), fma(d, factor, factor)
    out[cuda.grid(1)] = a + b + c + d
