"""What the two compiled backends share: the launches that make up one kernel's job."""

from abc import abstractmethod
from typing import Any

from .base import Backend
from .source import Signature

LAUNCHES_PER_LOOK = (16, 64)
"""Between looks at whether a step has finished: at first, and at most. A look stalls a device for several launches."""
NONE_SHARED = 2**31 - 1
"""The ``solo_work`` of a batch in which every cluster has a team to itself."""


class CompiledBackend(Backend):
    @abstractmethod
    def launch(self, signature: Signature, values: tuple[Any, ...]) -> None:
        """Make one launch."""

    def prepared(self, signature: Signature, values: tuple[Any, ...]) -> tuple[Any, ...]:
        """The arguments in a form that is cheaper to launch many times. The caller keeps the arrays alive."""
        return values

    def execute(self, signature: Signature, values: tuple[Any, ...]) -> None:
        if signature.shape == "clusters":
            self._step_clusters(signature, values)
        elif signature.shape == "scan":
            for launch in (0, 1) if values[0] > 1 else (1,):
                self.launch(signature, (values[0], launch, *values[2:]))
        else:
            self.launch(signature, values)

    def _step_clusters(self, signature: Signature, values: tuple[Any, ...]) -> None:
        """One launch takes the solo clusters many phases on. The shared ones need a launch for each phase."""
        teams, _, stride, _, slots, _, solo_work, _, _, _, progress = values[:11]  # As BATCH has them.
        shared, launches = solo_work != NONE_SHARED, 0
        rest = self.prepared(signature, values)[3:]
        while True:
            look = signature.phases or min(max(LAUNCHES_PER_LOOK[0], launches // 2), LAUNCHES_PER_LOOK[1], stride)
            self.launch(signature, (teams, launches, signature.phases or stride, *rest))
            launches = with_solos = launches + 1
            for _ in range(look - 1 if shared else 0):
                self.launch(signature, (slots, launches, 1, *rest))
                launches += 1
            if signature.phases:
                return
            shared_open, solos_open = progress[:2].tolist()
            shared = shared and shared_open == launches
            if not shared and solos_open != with_solos:
                return
