import psutil
import pytest
from distributed import Client

from orchestrator import StudyError
from orchestrator.execution.cluster import connect_to_batch_system
from orchestrator.execution.jobqueue import jobqueue_cluster, temporary_keys
from orchestrator.study.schema import ClusterTable

CLUSTER = {"jobs": 1, "memory": "16GiB", "walltime": "01:00:00", "host": "127.0.0.1"}
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ({}, ["-pe smp 8", "-l mem_free=2048M"]),
        ({"cores": 1}, ["-l mem_free=16384M"]),
        (
            {"parallel_environment": "omp", "options": {"resource_spec": "h_vmem=3G"}},
            ["-l h_vmem=3G", "-pe omp 8"],
        ),
        (
            {"options": {"job_extra_directives": ["-pe shm 8", "-q highmem"]}},
            ["-pe shm 8", "-l mem_free=2048M"],
        ),
    ],
)
def test_an_sge_job_asks_once_for_its_cores_and_memory(given, wanted):
    with jobqueue_cluster(ClusterTable(kind="sge", **CLUSTER, **given), cores=8) as cluster:
        lines = [line.removeprefix("#$ ") for line in cluster.job_header.splitlines()]
    assert [
        line for line in lines if line.startswith(("-pe", "-l")) and "h_rt" not in line
    ] == wanted


def test_a_users_options_are_merged_and_only_the_holder_of_the_key_gets_in(tmp_path):
    options = {"scheduler_options": {"idle_timeout": "1h"}, "worker_extra_args": ["--lifetime=1h"]}
    table = ClusterTable(kind="slurm", options=options, **CLUSTER)
    (scratch := tmp_path / "a b").mkdir()
    with connect_to_batch_system(table, 1, scratch) as (client, _):
        scheduler, script = client.cluster.scheduler, client.cluster.job_script()
        assert scheduler.idle_timeout == 3600 and scheduler.address.startswith("tls://127.0.0.1:")
        sockets = psutil.Process().net_connections()
        assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        (key,) = scratch.glob("*/*key.pem")
        assert key.stat().st_mode & 0o077 == 0 and f"--tls-key '{key}'" in script
        assert "--dashboard-address 127.0.0.1:0 --host 127.0.0.1 --lifetime=1h" in script
        with pytest.raises(OSError):
            Client(scheduler.address.replace("tls", "tcp"), timeout=0.3, set_as_default=False)
    assert not any(scratch.iterdir())


def test_tls_can_be_turned_off_but_is_never_dropped_in_silence(tmp_path, caplog):
    plain = {"kind": "slurm", "options": {"protocol": "tcp://"}, **CLUSTER}
    with temporary_keys(ClusterTable(tls=False, **plain), tmp_path) as keys:
        assert keys is None and not caplog.text
    with temporary_keys(ClusterTable(**plain), tmp_path) as keys:
        assert keys is None and "TLS is off" in caplog.text
    with pytest.raises(StudyError), temporary_keys(ClusterTable(tls=True, **plain), tmp_path):
        pass
