"""Ages and periods.

Life has seven periods of 11 years: two as a child, four at work and one retired. Arrays over age
start at the first adult period, the paper's j = 2.
"""

YEARS_A_PERIOD = 11

CHILD_AGES = 2
YOUNG, MIDDLE, RETIRED = 0, 1, 4  # the paper's j = 2, 3 and 6
ADULT_AGES = 5

REPORTED_PERIODS = 16  # of a transition
