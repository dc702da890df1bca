"""The refined equations through time. See "Reduced-load equations" in docs/transients.md."""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.overload.dynamics import Dynamics
from teletraffic.analytic.refined.equations import Refined


class RefinedDynamics(Dynamics, Refined):
    """The corrections at each moment are those of a steady network with as many trunks busy."""

    def trunks_busy(self) -> np.ndarray:
        """The mean in each group at the end of the step: it follows the admitted traffic, a holding time behind."""
        span = self._span / self.net.holding
        return np.asarray((self._busy_before + span * self.carried()) / (1 + span))
