"""A small OpenID Connect provider on loopback, which signs in whoever `claims` describes."""

import base64
import hashlib
import json
import secrets
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

CLIENT_ID, CLIENT_SECRET = "hrv:web", "$the client+s:100%"


def new_key():
    return rsa.generate_private_key(65537, 2048)


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.key, self.grants = f"http://127.0.0.1:{self.server_port}", new_key(), {}
        self.claims, self.userinfo, self.signing_key = {}, {}, self.key
        self.key_id, self.query = {"kid": "1"}, ""

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def authorize(self, url):
        """Where the browser is sent back to."""
        asked = dict(parse_qsl(urlsplit(url).query))
        self.grants[code := secrets.token_hex(8)] = asked
        return f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}"

    def redeem(self, sent, authorization):
        asked = self.grants.pop(sent["code"])
        proof = base64.urlsafe_b64encode(hashlib.sha256(sent["code_verifier"].encode()).digest())
        assert proof.decode().rstrip("=") == asked["code_challenge"]
        assert sent["redirect_uri"] == asked["redirect_uri"]
        credentials = base64.b64decode(authorization.split()[1]).decode().split(":")
        assert list(map(unquote_plus, credentials)) == [CLIENT_ID, CLIENT_SECRET] and "client_id" not in sent
        assert asked["response_type"] == "code" and dict(parse_qsl(self.query[1:])).items() <= asked.items()
        usual = {"iss": self.url, "aud": CLIENT_ID, "exp": time.time() + 300, "nonce": asked["nonce"]}
        token = jwt.encode(usual | self.claims, self.signing_key, "RS256", self.key_id)
        return {"id_token": token, "access_token": "access"}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider = self.server
        if self.path.startswith("/authorization?"):
            return self.answer({}, 302, Location=provider.authorize(self.path))
        endpoints = {f"{n}_endpoint": f"{provider.url}/{n}" for n in ("authorization", "token", "userinfo")}
        endpoints["authorization_endpoint"] += provider.query
        key = jwt.algorithms.RSAAlgorithm.to_jwk(provider.key.public_key(), as_dict=True)
        pages = {
            "/.well-known/openid-configuration": {
                **{"issuer": provider.url, "jwks_uri": f"{provider.url}/keys"},
                **endpoints,
            },
            "/keys": {"keys": [key | provider.key_id]},
            "/userinfo": provider.userinfo,
        }
        return self.answer(pages.get(self.path, {}), 200 if self.path in pages else 404)

    def do_POST(self):
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self.answer(self.server.redeem(sent, self.headers["Authorization"]))

    def answer(self, body, status=200, **headers):
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *line):
        pass
