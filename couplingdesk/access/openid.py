"""The exchange with an OpenID provider: the code flow with PKCE, and the checks on its ID token."""

import hmac
import logging
import ssl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote_plus

import httpx
from authlib.oauth2.auth import ClientAuth
from authlib.oauth2.client import OAuth2Client
from authlib.oauth2.rfc6749.parameters import prepare_token_request
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from couplingdesk.errors import Unauthenticated, Unavailable
from models.settings.sign_on import SignOnSettings, is_protected

# Only those with a public key: `none` signs nothing, and the HMACs would sign with our own secret.
_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")
_CLOCK_SKEW_S = 120
_TIMEOUT_S = 10

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Flow:
    """One attempt to sign on. All its values follow from a secret that only this browser holds."""

    secret: str
    redirect_uri: str

    @property
    def state(self) -> str:
        return self._derive("state")

    @property
    def nonce(self) -> str:
        return self._derive("nonce")

    @property
    def code_verifier(self) -> str:
        return self._derive("code_verifier")

    def _derive(self, purpose: str) -> str:
        return hmac.digest(self.secret.encode(errors="replace"), purpose.encode(), "sha256").hex()


@dataclass(frozen=True)
class Person:
    """What the provider vouches for."""

    issuer: str
    subject: str
    name: str | None
    verified_email: str | None
    groups: frozenset[str]


def authorization_url(flow: Flow) -> str:
    """Return the provider's address at which the browser begins to sign on."""
    settings = SignOnSettings()
    with _connect(settings) as http:
        endpoint = _discover(http, settings)["authorization_endpoint"]
    client = OAuth2Client(
        session=None,
        client_id=settings.oidc_client_id,
        scope=" ".join(dict.fromkeys(["openid", *settings.oidc_scopes.split()])),
        redirect_uri=flow.redirect_uri,
        code_challenge_method="S256",
    )
    url, _ = client.create_authorization_url(endpoint, flow.state, flow.code_verifier, nonce=flow.nonce)
    return str(url)


def identify(flow: Flow, answer: Mapping[str, str]) -> Person:
    """Exchange the code with which the browser came back, and return the person that it stands for."""
    if not hmac.compare_digest(answer.get("state", "").encode(errors="replace"), flow.state.encode()):
        raise Unauthenticated("This sign-on was not started in this browser", remedy="Start it again.")
    if "code" not in answer:
        raise Unauthenticated("Your organisation's provider did not sign you in", remedy="Try again.")
    settings = SignOnSettings()
    with _connect(settings) as http:
        provider = _discover(http, settings)
        tokens = _exchange(http, settings, provider, flow, answer["code"])
        claims = _check_id_token(settings, _fetch(http, provider["jwks_uri"]), tokens, flow)
        if settings.oidc_groups_claim not in claims:
            claims = _fetch_user_info(http, provider, tokens, claims["sub"]) | claims
    name = claims.get(settings.oidc_name_claim)
    email = claims.get("email")
    groups = claims.get(settings.oidc_groups_claim)
    if not isinstance(groups, list):
        groups = [groups]
    return Person(
        issuer=claims["iss"],
        subject=claims["sub"],
        name=name if isinstance(name, str) else None,
        verified_email=email if isinstance(email, str) and claims.get("email_verified") is True else None,
        groups=frozenset(group for group in groups if isinstance(group, str)),
    )


@contextmanager
def _connect(settings: SignOnSettings) -> Iterator[httpx.Client]:
    """Open an HTTP client for the provider. A failure of the connection becomes `Unavailable`."""
    trusted = ssl.create_default_context(cafile=settings.oidc_ca_file)
    # A company's proxy may be needed to reach a provider, but never one on this machine.
    is_remote = str(settings.oidc_issuer).startswith("https://")
    try:
        with httpx.Client(verify=trusted, timeout=_TIMEOUT_S, trust_env=is_remote) as http:
            yield http
    except (httpx.HTTPError, httpx.InvalidURL) as failure:
        raise _unusable(str(failure) or type(failure).__name__) from None


def _discover(http: httpx.Client, settings: SignOnSettings) -> dict[str, Any]:
    """Fetch and check the provider's metadata. It is never cached, so that a new key counts at once."""
    issuer = str(settings.oidc_issuer)
    provider = _fetch(http, f"{issuer.rstrip('/')}/.well-known/openid-configuration")
    if provider.get("issuer") != issuer:
        raise _unusable(f"it calls itself {provider.get('issuer')}, and the setting says {issuer}")
    for name in _ENDPOINTS:
        if not is_protected(str(provider.get(name))):
            raise _unusable(f"its {name} is not an HTTPS address")
    return provider


def _exchange(
    http: httpx.Client, settings: SignOnSettings, provider: Mapping[str, Any], flow: Flow, code: str
) -> dict[str, Any]:
    """Trade the code for the provider's tokens."""
    body = prepare_token_request(
        "authorization_code", redirect_uri=flow.redirect_uri, code=code, code_verifier=flow.code_verifier
    )
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    url, headers, body = _client_auth(settings, provider).prepare(
        "POST", provider["token_endpoint"], form, body
    )
    response = http.post(url, content=body, headers=headers)
    if response.is_client_error:
        error = _json_of(response).get("error")
        if error == "invalid_grant":
            raise Unauthenticated("This sign-on has been used or has expired", remedy="Start it again.")
        raise _unusable(f"it refuses this service with the error {error}")
    return _json_of(response.raise_for_status())


def _client_auth(settings: SignOnSettings, provider: Mapping[str, Any]) -> Any:
    """Choose how this service proves itself to the provider."""
    client_id = str(settings.oidc_client_id)
    secret = settings.oidc_client_secret
    if secret is None:
        return ClientAuth(client_id, None, "none")
    if "client_secret_basic" in provider.get(
        "token_endpoint_auth_methods_supported", ["client_secret_basic"]
    ):
        # RFC 6749 2.3.1 has both form-encoded first, which Authlib leaves to its caller.
        return ClientAuth(quote_plus(client_id), quote_plus(secret), "client_secret_basic")
    return ClientAuth(client_id, secret, "client_secret_post")


def _check_id_token(
    settings: SignOnSettings, keys: Any, tokens: Mapping[str, Any], flow: Flow
) -> dict[str, Any]:
    """Return the ID token's claims, if its signature, issuer, audience, nonce and times hold."""
    # Authlib compares the issuer and the audience only where it is told their values.
    expected = {
        "iss": {"essential": True, "value": settings.oidc_issuer},
        "aud": {"essential": True, "value": settings.oidc_client_id},
        "sub": {"essential": True},
    }
    context = {
        "nonce": flow.nonce,
        "client_id": settings.oidc_client_id,
        "access_token": tokens.get("access_token"),
    }
    registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
    try:
        token = jwt.decode(tokens["id_token"], KeySet.import_key_set(keys), registry=registry)
        CodeIDToken(token.claims, token.header, expected, context).validate(leeway=_CLOCK_SKEW_S)
    except (JoseError, KeyError, TypeError, ValueError) as fault:
        log.warning("The ID token of the provider is refused: %r", fault)
        raise Unauthenticated(
            "The answer of your organisation's provider is not valid",
            remedy="Your admin finds why in the log.",
        ) from None
    return token.claims


def _fetch_user_info(
    http: httpx.Client, provider: Mapping[str, Any], tokens: Mapping[str, Any], subject: str
) -> dict[str, Any]:
    """Return the subject's claims from the user info endpoint. Some providers name the groups only there."""
    endpoint = str(provider.get("userinfo_endpoint"))
    if not is_protected(endpoint):
        return {}
    info = _fetch(http, endpoint, Authorization=f"Bearer {tokens.get('access_token')}")
    return info if info.get("sub") == subject else {}


def _fetch(http: httpx.Client, url: str, **headers: str) -> dict[str, Any]:
    return _json_of(http.get(url, headers=headers).raise_for_status())


def _json_of(response: httpx.Response) -> dict[str, Any]:
    try:
        content = response.json()
    except ValueError:
        content = None
    if not isinstance(content, dict):
        raise _unusable(f"{response.url} answers {response.status_code} with no JSON object")
    return content


def _unusable(cause: str) -> Unavailable:
    """Log why the provider cannot be used, and return the error for the visitor.

    The cause names hosts, so the visitor is not told it.
    """
    log.error("The OpenID provider cannot be used: %s", cause)
    return Unavailable(
        "Your organisation's provider cannot be used now",
        remedy="Try again. Your admin finds why in the log.",
    )
