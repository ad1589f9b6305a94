"""Fertility, mortality and population, from the files of the agencies and of users."""
