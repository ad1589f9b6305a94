"""How years, sexes and ages are laid out.

Tables are [year, sex, age]. People are counted in the middle of each year, by completed age, and
the last age is an open group. A year's flows are those of the twelve months up to its count.
"""

FEMALE, MALE = 0, 1
SEXES = ("female", "male")
OPEN_AGE = 100
AGES = OPEN_AGE + 1
WORKING_AGE, OLD_AGE = 20, 65

START_YEAR = 2015  # a projection starts from the last count up to this year, or else the first
FIRST_YEAR, LAST_YEAR = 2020, 2150  # of the outputs
