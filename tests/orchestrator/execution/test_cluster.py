import subprocess
import sys

# In a process of its own, because an audit hook cannot be removed. The hook stops the call it sees.
SCRIPT = """
import sys

strays = []

def loopback_only(event, arguments):
    if event in ("socket.bind", "socket.connect") and arguments[1][0] != "127.0.0.1":
        strays.append(arguments[1])
        raise OSError("not loopback")

from orchestrator.execution.cluster import connect

sys.addaudithook(loopback_only)
with connect(2, None) as client:
    print(client.submit(abs, -3).result(), strays)
"""


def test_the_local_cluster_stays_on_loopback_and_needs_no_main_guard():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True
    )
    assert (done.stdout, done.stderr) == ("3 []\n", "")
