"""The largest jobs that are accepted. Each limit is checked before anything large is built."""

POINTS = 10**10
DIMENSION_LENGTH = 10**8
DIMENSIONS = 24
SAMPLE_VALUES = 5 * 10**7  # rows x parameters of a sample or a sensitivity design
ESTIMATE_ROWS = 10**6  # cells of a calibration x `estimate_draws`
CUBE_BYTES = 10**14
THREADS = 4_096
