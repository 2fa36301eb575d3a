"""A detector that is told where the changes are, to test what is done with its reports."""

from river_sddm import Drift, WindowDetector


class Told(WindowDetector):
    """Reports each of `changes` with the row that comes `delay` rows after it."""

    def __init__(self, changes=None, delay=20):
        self.changes, self.delay = changes, delay
        super().__init__(300, first_pass=1)

    def _examine(self, encoded, final):
        due = [change + self.delay + 1 for change in self.changes or ()]
        self._next_pass_in(min((n for n in due if n > self.n_seen), default=10**9) - self.n_seen)
        row = self.n_seen - 1
        if self.n_seen not in due:
            return []
        name = "<loss>" if "<loss>" in encoded.keys else "a"
        return [Drift(row - self.delay, row, features={name: 1.0})]
