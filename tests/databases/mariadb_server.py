"""A MariaDB server on loopback that lasts as long as the tests."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests import needs


@contextmanager
def running(user, password):
    """Yields the port."""
    needs.unix("starting a server")
    path = f"{os.environ['PATH']}{os.pathsep}/usr/sbin"
    server, installer = (shutil.which(x, path=path) for x in ("mariadbd", "mariadb-install-db"))
    if not (server and installer):
        needs.missing("MariaDB")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        log, ready = Path(folder, "log"), Path(folder, "ready")
        Path(folder, "first.sql").write_text(
            f"create user {user}@'127.0.0.1' identified by '{password}';\n"
            f"grant all on *.* to {user}@'127.0.0.1' with grant option;\n"
            f"select 1 into outfile '{ready}';\n"
        )
        settings = [
            *("--no-defaults", f"--datadir={folder}/data", f"--tmpdir={folder}"),
            *("--innodb-log-file-size=8M", "--innodb-buffer-pool-size=16M", "--debug-no-sync"),
            *("--innodb-flush-method=nosync", "--skip-name-resolve"),
        ]
        subprocess.run([installer, *settings, "--skip-test-db"], check=True, capture_output=True)
        settings += [f"--port={port}", "--bind-address=127.0.0.1", f"--socket={folder}/socket"]
        settings += [f"--user={getpass.getuser()}", f"--init-file={folder}/first.sql"]
        with subprocess.Popen([server, *settings, f"--log-error={log}"]) as process:
            try:
                while not ready.exists():
                    assert process.poll() is None, log.read_text()
                    time.sleep(0.05)
                yield port
            finally:
                process.kill()
