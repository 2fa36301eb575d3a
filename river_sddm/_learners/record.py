"""Who may answer while labels are late: the one whose served predictions have done best.

Late labels tell of a state that may be over by now, so a quick reaction to them can do harm.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

from .._saved.fields import Field, Fields, Part
from .race import Race
from .served import Answers

_MEMORY = 10_000
"""A record is over about this many predictions, which span several trials."""


@dataclass
class Record(Part):
    """What retraining and stand-ins have gained on predictions whose labels came late.

    Attributes
    ----------
    baseline
        The model that was in charge at the first drift with late labels. It never stops learning.
    retraining
        The race of whichever model was in charge against the baseline.
    doubted
        Whether retraining has ever been behind. From then on it answers only with a clear lead.
    stand_ins
        The race of all leading stand-ins against the better of those two.

    """

    baseline: Any = None
    retraining: Race = field(default_factory=Race)
    doubted: bool = False
    stand_ins: Race = field(default_factory=Race)

    _saved_fields: ClassVar[Fields] = {
        "baseline": Field("baseline"),
        "retraining": Field("retraining", Race),
        "doubted": Field("doubted", bool),
        "stand_ins": Field("stand_ins", Race),
    }

    def choose(self, model: Any, stand_in: Any) -> Any:
        """The model to answer, given the one in charge and the leading stand-in or `None`."""
        if stand_in is not None and self.stand_ins.is_clear:
            return stand_in
        return self.baseline if self._baseline_leads else model

    def add(self, answers: Answers, loss_of: Callable[[Any], float]) -> None:
        """Take the answers to a row whose label has come."""
        of_baseline, of_model = loss_of(answers.baseline), loss_of(answers.model)
        if answers.stand_in_led:
            to_beat = of_baseline if self._baseline_leads else of_model
            self.stand_ins.add(to_beat, loss_of(answers.stand_in), _MEMORY)
        self.retraining.add(of_baseline, of_model, _MEMORY)
        self.doubted |= self.retraining.lead < 0

    @property
    def _baseline_leads(self) -> bool:
        return self.doubted and not self.retraining.is_clear
