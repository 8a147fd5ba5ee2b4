"""What a fit of latent groups holds beyond the common results."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.models.fit import Fit
from engine.models.profiles import Profile


@dataclass(frozen=True, kw_only=True, eq=False)
class LatentFit(Fit):
    """Groups are numbered from the most momentum to the least.

    `influence` has a row for each pair of groups: `group` follows `source` over `links` links, and the other
    columns are those of a coefficient table, for beta. `membership` is each node's probability of each group,
    given the estimates and every other node's group, and `certainty` that of its own. `gic` is the criterion
    by number of groups, where that was chosen. `start_losses` is the loss at the end of each start, of which
    `agreed` reached the best grouping. The refinement moved `refined` nodes. `shared_errors` says that the
    standard errors allow for errors that are correlated across nodes.
    """

    influence: pd.DataFrame
    membership: pd.DataFrame
    certainty: pd.Series
    profiles: tuple[Profile, ...]
    gic: pd.Series | None
    start_losses: tuple[float, ...]
    agreed: int
    converged: bool
    refined: int
    shared_errors: bool

    def extras(self) -> dict[str, Any]:
        return {
            "certainty": self.certainty.to_dict(),
            "profiles": {profile.group: profile.name for profile in self.profiles},
            "starts": len(self.start_losses),
            "starts_agreeing": self.agreed,
            "shared_errors": self.shared_errors,
            "converged": self.converged,
            "refined": self.refined,
            **({} if self.gic is None else {"gic_by_groups": self.gic.to_dict()}),
        }
