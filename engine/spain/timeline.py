"""The life cycle and the choices within it (sections 3.2 and 4.1).

Periods last three years and are counted from 0, at age 30. Child i is born in period i - 1.
One unit of time is 80 hours a week, and money is in euros a year.

A woman's `work` is 0, 1 or 2: none, part time or full time. Her `experience` is the sum of her
past work, so it runs from 0 to twice the period.
"""

FIRST_AGE = 30
PERIOD_YEARS = 3
WORKING_PERIODS = 12
RETIRED_PERIODS = 6

FIRST_YEAR = 2020
HORIZON = 50  # periods over which the population and the accounts are projected

FAMILY_SIZES = 4  # 0 to 3 children
CHILDLESS = 0
NO_WORK, PART_TIME, FULL_TIME = range(3)
WORK_CHOICES = 3

WEEKLY_HOURS = 80.0
FULL_TIME_JOB = 0.5
SCHOOL_TIME = 0.375  # 30 hours a week, which is also the most that the subsidy covers
