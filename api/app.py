"""The FastAPI application."""

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from api import health, openapi, pages, problems, routes
from api.gate import BodiesInMemory, RateLimit
from api.methods import HeadAsGet
from api.middleware import RequestLogging
from api.proxy import PublicUrl
from api.routers import all_operations
from couplingdesk import __version__
from models.settings import check_environment, get_settings


def create_app() -> FastAPI:
    """Put together the API, the probes and the pages. A mistyped setting raises here, not in a request."""
    app = FastAPIOffline(
        title="couplingdesk",
        version=__version__,
        summary="Change control and monitoring for Europe's day-ahead market coupling algorithm",
        redoc_url=None,
        redirect_slashes=False,
    )
    reset_rate_limits(app)
    routes.mount(app, all_operations())
    app.include_router(health.router)
    problems.install(app)
    openapi.install(app)
    pages.install(app)
    # A request passes these from the last to the first.
    app.add_middleware(BodiesInMemory)
    app.add_middleware(HeadAsGet)
    app.add_middleware(RequestLogging)
    app.add_middleware(PublicUrl)
    check_environment()
    return app


def reset_rate_limits(app: FastAPI) -> None:
    """Give the app new rate limits from the settings, against which nothing has been spent."""
    settings = get_settings()
    app.state.requests = RateLimit(settings.requests_per_minute, "requests with this token")
    app.state.failed_sign_ins = RateLimit(settings.failed_sign_ins_per_minute, "failed sign-ins")
