"""What a run comes to, in the same words for the terminal, the page and the plot."""

from typing import NamedTuple

MIN_ROWS = 30
"""With fewer rows in a series, even a plain step can go unseen."""

NO_DRIFT = "No drift found"
NO_NEW_DRIFT = "No new drift found"
TOO_FEW_ROWS = "Too few rows to tell whether there is a drift"


class Verdict(NamedTuple):
    """The headline, what qualifies it, and whether it is that of a job's new rows."""

    headline: str
    remarks: tuple[str, ...] = ()
    of_job: bool = False

    @property
    def without_rows(self) -> str:
        """What goes before the headline if no row came."""
        return "No new rows" if self.of_job else "No rows"
