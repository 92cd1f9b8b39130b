"""What the client raises."""

from typing import Any

import httpx


class ClientError(Exception):
    """The base of every error of the client."""


class Unreachable(ClientError):
    """No answer came, after every retry."""


class Untrusted(Unreachable):
    """The service's certificate could not be verified. No retry would mend that."""


class StillRunning(ClientError):
    """The wait for an assessment ended before the assessment did. It goes on at the service."""


class ApiError(ClientError):
    """The service refused. `problem` is its RFC 9457 problem document."""

    def __init__(self, problem: dict[str, Any]) -> None:
        super().__init__(problem)
        self.problem = problem
        self.status: int = problem["status"]
        self.detail: str = problem["detail"]
        self.article: str | None = problem.get("article")
        self.remedy: str | None = problem.get("remedy")
        self.errors: list[dict[str, Any]] = problem.get("errors", [])

    def __str__(self) -> str:
        return self.detail

    @classmethod
    def of(cls, response: httpx.Response) -> "ApiError":
        """Return the error for a response. One from a proxy has no problem document, so it is given one."""
        try:
            problem = response.json()
        except ValueError:
            problem = None
        if not isinstance(problem, dict) or not {"title", "detail"} <= problem.keys():
            detail = f"{response.url} answered {response.status_code} {response.reason_phrase}"
            if response.has_redirect_location:
                detail += f", pointing to {response.headers['Location']}"
            problem = {"title": response.reason_phrase, "detail": detail}
        return cls(problem | {"status": response.status_code})
