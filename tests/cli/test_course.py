import json
import os
import socket
import subprocess
import sys
import time
import urllib.request

import miniature
import pytest
import typer
from miniature import NAME

from gnsslab.cli.course import _numbers


def test_lab_numbers():
    assert _numbers(["1,3-5", "09", "3"]) == [1, 3, 4, 5, 9]
    with pytest.raises(typer.BadParameter, match="three"):
        _numbers(["three"])


def test_start_serves_the_work_folder(tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "gnsslab", "start", "--no-browser", "--port", str(port)]
    with miniature.course(tmp_path / "course"):
        own = {"JUPYTER_TOKEN": "test", "JUPYTER_RUNTIME_DIR": str(tmp_path / "runtime")}
        server = subprocess.Popen(
            command, cwd=tmp_path, env=os.environ | own, stderr=subprocess.PIPE
        )
    try:
        assert any(b"is running at" in line for line in server.stderr)
        for _ in range(600):  # it listens a moment after saying so
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://127.0.0.1:{port}/api/contents?token=test", timeout=60) as reply:
            assert {entry["name"] for entry in json.load(reply)["content"]} == {NAME, "solutions"}
        assert (tmp_path / "gnsslab-work" / NAME).is_file()
    finally:
        server.terminate()
        server.communicate(timeout=60)
