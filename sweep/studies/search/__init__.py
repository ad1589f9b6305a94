"""The numerics of calibration and optimisation, which know nothing of workers or cubes."""
