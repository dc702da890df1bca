"""The refined equations in time. See "Reduced-load equations" in docs/transients.md."""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.overload.dynamics import Dynamics
from teletraffic.analytic.refined.equations import Refined


class RefinedDynamics(Dynamics, Refined):
    """Each moment has the corrections of a steady network with as many trunks busy."""

    def trunks_busy(self) -> np.ndarray:
        """Return each group's mean at the end of the step.

        It follows the traffic that the group admits, with a lag of one holding time.
        """
        span = self._span / self.net.holding
        return np.asarray((self._busy_before + span * self.carried()) / (1 + span))
