import signal

import psutil

from tests.support.servers import all_gone, wait_until
from tests.support.service import ok, run_command


def test_one_command_serves_and_ctrl_c_leaves_no_process(live):
    token = run_command("token", "create", "--name", "first", "--role", "admin").stdout.strip()
    assert ok(live.connect({"Authorization": f"Bearer {token}"}).get("/me"))["name"] == "first"
    wait_until(
        lambda: (
            'couplingdesk_jobs{queue="short",status="queued"} 0' in live.admin.get(f"{live.url}/metrics").text
        )
    )

    family = psutil.Process(live.process.popen.pid).children(recursive=True)
    assert len(family) >= 5
    assert live.process.stop(signal.SIGINT) == 0
    wait_until(lambda: all_gone(family), seconds=5)
    assert "Traceback" not in live.log.read_text()
    assert token not in live.log.read_text()
