"""Marks a run as crashed when its process dies without a word while the server stays up."""

from datetime import timedelta

from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import StateType
from prefect.events.actions import ChangeFlowRunState
from prefect.events.schemas.automations import AutomationCore, EventTrigger, Posture
from prefect.events.schemas.events import ResourceSpecification

from flexramp.deployments.environment import HEARTBEAT_SECONDS

_NAME = "Crash runs that fall silent"
_SILENCE = timedelta(seconds=6 * HEARTBEAT_SECONDS)


async def install_watchdog() -> None:
    """Add the automation unless it is there already, so that an operator's changes to it stay."""
    silence = EventTrigger(
        posture=Posture.Proactive,
        match=ResourceSpecification({"prefect.resource.id": "prefect.flow-run.*"}),
        for_each={"prefect.resource.id"},
        after={"prefect.flow-run.heartbeat"},
        expect={
            f"prefect.flow-run.{event}"
            for event in ("heartbeat", "Completed", "Failed", "Cancelled", "Crashed", "TimedOut")
        },
        within=_SILENCE,
    )
    crash = ChangeFlowRunState(state=StateType.CRASHED, message="The run's heartbeat stopped.")
    async with get_client() as client:
        if not await client.read_automations_by_name(_NAME):
            await client.create_automation(
                AutomationCore(name=_NAME, trigger=silence, actions=[crash])
            )
