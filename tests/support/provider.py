"""An OpenID provider on loopback. It holds its client to the code flow with PKCE."""

import base64
import hashlib
import json
import secrets
import threading
import time
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey

CLIENT, SECRET = "couplingdesk", "s3cret+/:%"
GROUPS = {
    "board": {"role": "committee"},
    "analysts": {"role": "assessor"},
    "exchange": {"role": "member", "party": "NEMO-A"},
}


@cache
def signing_key(name="real"):
    return RSAKey.generate_key(2048, {"kid": "key-1"})


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address, provider = urlsplit(self.path), self.server
        if address.path == "/authorize":
            back = provider.authorize(dict(parse_qsl(address.query)))
            self._answer(f'<!doctype html><title>Provider</title><a href="{back}">Continue</a>', "text/html")
        else:
            self._answer(json.dumps(provider.documents().get(address.path)))

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        answer = self.server.exchange(form, self.headers["Authorization"])
        self._answer(json.dumps(answer), status=400 if "error" in answer else 200)

    def _answer(self, text, media_type="application/json", status=200):
        self.send_response(status)
        self.send_header("Content-Type", media_type)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


class Provider(ThreadingHTTPServer):
    """Signs on whoever `claims` describes. They may also replace the claims that it makes itself."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        # Another host name than the service's, so that a browser comes back from another site.
        self.issuer = f"http://localhost:{self.server_port}"
        self.claims, self.user_info, self.key, self._codes = {}, {}, signing_key(), {}

    @property
    def settings(self):
        client = {"oidc_client_id": CLIENT, "oidc_client_secret": SECRET}
        return {"oidc_issuer": self.issuer, **client, "oidc_groups": json.dumps(GROUPS)}

    def documents(self):
        paths = {"authorization": "authorize", "token": "token", "userinfo": "userinfo"}
        endpoints = {f"{name}_endpoint": f"{self.issuer}/{path}" for name, path in paths.items()}
        metadata = {"issuer": self.issuer, "jwks_uri": f"{self.issuer}/keys", **endpoints}
        return {
            "/.well-known/openid-configuration": metadata,
            "/keys": {"keys": [signing_key().as_dict(private=False)]},
            "/userinfo": self.user_info,
        }

    def authorize(self, asked):
        """The address to which the browser goes back."""
        flow = (asked["client_id"], asked["response_type"], asked["code_challenge_method"])
        assert flow == (CLIENT, "code", "S256")
        self._codes[code := secrets.token_hex(8)] = asked
        return f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}"

    def exchange(self, form, authorization):
        credentials = base64.b64decode(authorization.removeprefix("Basic ")).decode().split(":")
        if list(map(unquote_plus, credentials)) != [CLIENT, SECRET]:
            return {"error": "invalid_client"}
        asked = self._codes.pop(form["code"], {})
        challenge = base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest())
        offered = (challenge.decode().rstrip("="), form["redirect_uri"])
        if offered != (asked.get("code_challenge"), asked.get("redirect_uri")):
            return {"error": "invalid_grant"}
        now = int(time.time())
        claims = {"iss": self.issuer, "aud": CLIENT, "iat": now, "exp": now + 300, "nonce": asked["nonce"]}
        id_token = jwt.encode({"alg": "RS256", "kid": "key-1"}, claims | self.claims, self.key)
        return {"id_token": id_token, "access_token": "access", "token_type": "Bearer"}


@contextmanager
def providing():
    with Provider() as provider:
        threading.Thread(target=provider.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield provider
        finally:
            provider.shutdown()
