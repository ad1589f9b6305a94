from sweep.demography.series import CountryFigures


def load_series(path, quantity, country, variant, sex):
    """The years, the ages and the values that a model is given."""
    series = CountryFigures(path, quantity, country).series(variant, sex)
    return series.years, series.ages, series.values
