"""A company's network on loopback: its own certificate authority, PgBouncer and nginx."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from models.base import utc_now
from tests.support.servers import free_port, wait_until
from tests.support.shared import ROOT


class Authority:
    """Makes certificates. `file` is what a client must trust."""

    def __init__(self, folder):
        self.folder, self.file = folder, folder / "authority.pem"
        self._key = ec.generate_private_key(ec.SECP256R1())
        self._sign("Test CA", self._key, x509.BasicConstraints(ca=True, path_length=0), self.file)

    def issue(self, name):
        """Return the files of a certificate for this host name, and of its key."""
        key = ec.generate_private_key(ec.SECP256R1())
        certificate_file, key_file = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        self._sign(name, key, x509.SubjectAlternativeName([x509.DNSName(name)]), certificate_file)
        form = (serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        key_file.write_bytes(key.private_bytes(*form))
        return certificate_file, key_file

    def _sign(self, name, key, extension, file):
        builder = x509.CertificateBuilder(
            issuer_name=x509.Name.from_rfc4514_string("CN=Test CA"),
            subject_name=x509.Name.from_rfc4514_string(f"CN={name}"),
            public_key=key.public_key(),
            serial_number=x509.random_serial_number(),
            not_valid_before=utc_now() - timedelta(days=1),
            not_valid_after=utc_now() + timedelta(days=1),
        )
        certificate = builder.add_extension(extension, critical=True).sign(self._key, hashes.SHA256())
        file.write_bytes(certificate.public_bytes(serialization.Encoding.PEM))


@contextmanager
def _serving(program, *arguments, port, **options):
    # Debian puts both programs where only root's PATH looks.
    command = [shutil.which(program) or f"/usr/sbin/{program}", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, **options) as server:

        def listening():
            assert server.poll() is None, f"{program} did not start"
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                return True

        try:
            wait_until(listening)
            yield
        finally:
            server.terminate()


@contextmanager
def pgbouncer(postgres):
    """Gives the port of a pooler in transaction mode, which takes its server connections in turn."""
    port = free_port()
    # PgBouncer refuses to run as root.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port} user=postgres\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\nserver_round_robin = 1\ndefault_pool_size = 6\n"
        )
        with _serving("pgbouncer", "--quiet", folder / "pgbouncer.ini", port=port, user=user):
            yield port


@contextmanager
def nginx(folder, *, port, upstream, certificate, key, location):
    """Runs the shipped configuration, changed only where its comments tell an operator to."""
    site = (ROOT / "docker/nginx.conf").read_text()
    for shipped, ours in {
        "127.0.0.1:8000": upstream,
        "listen 80;": f"listen 127.0.0.1:{free_port()};",
        "listen 443": f"listen 127.0.0.1:{port}",
        "desk.example.org": "localhost",
        "/etc/ssl/couplingdesk/certificate.pem": certificate,
        "/etc/ssl/couplingdesk/key.pem": key,
        "/var/log/nginx": folder,
        "location / {": f"location {location} {{",
    }.items():
        assert shipped in site
        site = site.replace(shipped, str(ours))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = "".join(f"{kind}_temp_path {folder}/{kind};\n" for kind in kinds)
    main = f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}\n"
    (folder / "nginx.conf").write_text(f"{main}http {{\naccess_log off;\n{temporary}{site}}}\n")
    with _serving("nginx", "-p", folder, "-e", folder / "start.log", "-c", folder / "nginx.conf", port=port):
        yield
