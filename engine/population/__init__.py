"""A cohort-component projection of any country's population, by single year, age and sex."""
