"""What a calibration fits, and what its estimates mean: targets, errors and the posterior."""
