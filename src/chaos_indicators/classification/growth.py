def labels(d):
    import numpy as np

    return ~(d.log10_le < np.log10(d.turn / 2))
