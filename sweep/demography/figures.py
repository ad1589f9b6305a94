"""One figure of a file, with all its labels."""

from typing import NamedTuple

from sweep.demography.labels import Ages


class Figure(NamedTuple):
    quantity: str
    country: str  # as the file names it, like the variant; "" if it does not
    variant: str
    sex: str
    year: float  # the middle of the observation: calendar year 2030 is 2030.0
    ages: Ages
    digits: str  # the file's own, with a decimal point; "" for a missing figure
    where: str
    line: int

    @property
    def place(self) -> str:
        return f"{self.where}, line {self.line}"
