"""What `flexramp deploy` does: hands the deployments to a work pool of the user's own server."""

from flexramp.deployments.environment import RUN_VARIABLES, client_environment, configured_api_url
from flexramp.deployments.server import prefect_home
from flexramp.errors import InputError
from flexramp.phrases import printable
from flexramp.workspace import Workspace

WORKER_TYPE = "process"
"""Other workers start a run in a container, which has neither flexramp nor the workspace."""


def deploy_workspace(workspace: Workspace, work_pool: str) -> list[str]:
    """Register each deployment, or replace it, and return the names as `flow/deployment`."""
    api_url = configured_api_url()
    if api_url is None:
        raise InputError(
            "PREFECT_API_URL is not set. Set it to the server that has the work pool, such as "
            "http://127.0.0.1:4200/api. `flexramp serve` needs no server or pool of yours."
        )
    with client_environment(prefect_home(workspace), api_url):
        from flexramp.deployments.client import connection

        with connection(otherwise="correct PREFECT_API_URL"):
            _require_pool(work_pool)
            return _register(workspace, work_pool)


def _require_pool(name: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        types = {pool.name: pool.type for pool in client.read_work_pools()}
    if types.get(name) == WORKER_TYPE:
        return
    usable = ", ".join(sorted(pool for pool, kind in types.items() if kind == WORKER_TYPE))
    cause = (
        f"The work pool {name!r} is of type {types[name]}, and flexramp needs {WORKER_TYPE}"
        if name in types
        else f"Prefect's server has no work pool {name!r}"
    )
    advice = f"Use one of {usable}, or make one" if usable else "Make one"
    raise InputError(
        printable(f"{cause}. {advice} with: prefect work-pool create NAME --type {WORKER_TYPE}")
    )


def _register(workspace: Workspace, work_pool: str) -> list[str]:
    from prefect.deployments.runner import DeploymentApplyError

    from flexramp.deployments.definitions import deployments

    names = []
    for deployment in deployments(workspace, shared_server=True):
        deployment.job_variables = {"env": RUN_VARIABLES}
        try:
            deployment.apply(work_pool_name=work_pool)
        except DeploymentApplyError as error:
            raise InputError(f"Prefect's server refused {deployment.full_name}: {error}") from error
        names.append(deployment.full_name)
    return names
