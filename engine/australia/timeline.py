"""A life, in years. Ages count from 0, which is 21."""

FIRST_AGE = 21
WORKING_AGES = 44  # retirement starts at 65
AGES = 80  # nobody lives past 100
