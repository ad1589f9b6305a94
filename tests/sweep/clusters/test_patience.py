"""What a pool makes of SLURM's answers over hours, with stand-ins for SLURM and for the clock."""

import socket
from types import SimpleNamespace

import pytest

from sweep import clock
from sweep.clusters.slurm import batch_pool, commands, directives, network, node, waiting
from sweep.clusters.slurm.allocation import Allocation
from sweep.clusters.slurm.commands import QueuedJob, QueueFull, SlurmBusy, SlurmError
from sweep.clusters.slurm.profile import SchedulerOptions, read_profile
from sweep.clusters.slurm.state import SlurmState
from sweep.errors import InputError, RunError

MINUTE, HOUR, DAY = 60, 3600, 86_400
PROFILE = {"cores": 1, "memory": "1GB", "jobs": 2}


class Cluster:
    """A submitted driver's pool, whose jobs and workers are as the test sets them."""

    def __init__(self, folder, monkeypatch):
        self.state, self.now = SlurmState.of(folder), 1.0
        self.jobs, self.connected, self.errors = {}, set(), {}
        self.new_job = ("PENDING", "Priority")
        self.state.open_logs(None)
        for name in ("squeue", "scancel"):
            monkeypatch.setattr(commands, name, getattr(self, name))
        monkeypatch.setattr(batch_pool, "worker_job", lambda *_: self)
        monkeypatch.setattr(clock, "running_time", lambda: self.now)
        times = SimpleNamespace(monotonic=lambda: self.now, sleep=lambda _: None)
        for module in ("slurm.batch_pool", "restarts"):
            monkeypatch.setattr(f"sweep.clusters.{module}.time", times)
        self.start_driver()

    def start_driver(self):
        client = SimpleNamespace(run_on_scheduler=lambda _: dict.fromkeys(self.connected, True))
        scheduler = SimpleNamespace(client=client, cleanup=None)
        self.pool = batch_pool.BatchPool(read_profile(PROFILE), self.state, scheduler, 2, True)

    def spend(self, seconds, steps=100):
        for _ in range(steps):
            self.now += seconds / steps
            self.pool._monitor_once()

    def begin_work(self):
        self.spend(10)
        self.jobs, self.connected = dict.fromkeys("12", ("RUNNING", "None")), {"1", "2"}
        self.spend(10)

    def lose_workers(self):
        self.jobs |= dict.fromkeys(self.connected, ("CANCELLED", "None"))
        self.connected = set()

    def squeue(self):
        self._fail("squeue")
        name = self.state.job_name("sweep", "worker")
        return [QueuedJob(job_id, *job, name) for job_id, job in self.jobs.items()]

    def scancel(self, job_ids):
        self.jobs |= dict.fromkeys(job_ids, ("CANCELLED", "None"))

    def submit(self):
        self._fail("sbatch")
        self.jobs[job_id := str(len(self.jobs) + 1)] = self.new_job
        return job_id

    def _fail(self, command):
        if command in self.errors:
            raise self.errors[command]


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    cluster = Cluster(tmp_path, monkeypatch)
    cluster.begin_work()
    return cluster


@pytest.mark.parametrize(
    ("command", "error", "patience"),
    [
        ("squeue", SlurmError("Protocol authentication error"), 10 * MINUTE),
        ("sbatch", SlurmError("Required partition not available"), 10 * MINUTE),
        ("sbatch", commands.SlurmMissing("sbatch cannot be run"), 10 * MINUTE),
        ("squeue", SlurmBusy("Unable to contact slurm controller"), HOUR),
        ("sbatch", QueueFull("QOSMaxSubmitJobPerUserLimit"), DAY),
    ],
)
def test_a_failing_command_ends_a_run_only_if_it_lasts_with_no_worker(
    cluster, command, error, patience
):
    cluster.errors[command] = error
    cluster.jobs["2"], cluster.connected = ("FAILED", "None"), {"1"}
    cluster.spend(3 * DAY)
    cluster.lose_workers()
    cluster.spend(0.9 * patience)
    with pytest.raises(RunError, match=str(error)):
        cluster.spend(0.2 * patience)


@pytest.mark.parametrize(
    ("reason", "patience", "cure"),
    [
        ("JobHeldAdmin", 10 * MINUTE, "holds the jobs"),
        ("AssocGrpCPUMinutesLimit", 10 * MINUTE, "budget is spent"),
        ("InvalidAccount", 10 * MINUTE, "Check the profile"),
        ("AssocGrpCPURunMinutesLimit", 14 * DAY, "Ask for less"),
        ("PartitionDown", 14 * DAY, "Ask for less"),
        ("SomeReasonOfTheFuture", 14 * DAY, "Ask for less"),
    ],
)
def test_the_wait_for_pending_jobs_adds_up_over_drivers(cluster, reason, patience, cure):
    cluster.new_job = ("PENDING", reason)
    cluster.lose_workers()
    for _ in range(3):
        cluster.spend(0.3 * patience)
        cluster.start_driver()
    with pytest.raises(RunError, match=f"{reason}.*{cure}"):
        cluster.spend(0.3 * patience)


def test_a_reason_that_comes_and_goes_ends_nothing(tmp_path, monkeypatch):
    cluster = Cluster(tmp_path, monkeypatch)
    cluster.spend(10)
    for reason in ["InvalidAccount", "Priority"] * 5:
        cluster.jobs = dict.fromkeys("12", ("PENDING", reason))
        cluster.spend(5 * MINUTE)
    assert cluster.state.waited.in_all > 45 * MINUTE


@pytest.mark.parametrize(
    ("log", "patience"), [("No module named x", 10 * MINUTE), (node.UNREACHABLE, HOUR)]
)
def test_replacements_that_never_connect_have_time_and_not_three_strikes(cluster, log, patience):
    for job_id in range(200):
        cluster.state.log_of("worker", job_id).write_text(log)
    cluster.new_job = ("FAILED", "None")
    cluster.lose_workers()
    cluster.spend(0.9 * patience)
    assert len(cluster.jobs) > 10
    with pytest.raises(RunError, match="never connected"):
        cluster.spend(0.3 * patience)


@pytest.mark.parametrize(
    ("partitions", "limits", "never"),
    [
        ("a,b", "1:00:00 1-00:00:00", False),
        ("a,b", "30:00 infinite", False),
        ("a,b", "1:00:00 30:00", True),
        ("a", "1:00:00", True),
    ],
)
def test_a_job_never_starts_only_if_no_partition_takes_it(monkeypatch, partitions, limits, never):
    answers = {"squeue": f"{partitions} 2:00:00", "sinfo": limits}
    monkeypatch.setattr(commands, "_call", lambda command: answers[command[0]])
    job = QueuedJob("1", "PENDING", "PartitionTimeLimit", "x")
    assert bool(waiting.never_starts(job)) == never


@pytest.mark.parametrize(
    "keys",
    [
        {"job_extra_directives": [directive]}
        for directive in ("--cluster=b", "--clusters b", "-Mb", "--qos=a --arr=1-9")
    ]
    + [{"job_script_prologue": ["#SBATCH --cluster=b"]}],
)
def test_a_directive_that_would_hide_the_jobs_is_refused(keys):
    with pytest.raises(InputError, match="one plain job"):
        read_profile(PROFILE | keys)
    read_profile(PROFILE | {"job_extra_directives": ["--wait-all-nodes=1", "--comment='a -M'"]})


def test_a_job_that_a_sites_wrapper_sends_elsewhere_is_taken_back(monkeypatch):
    calls = []

    def call(command, *_):
        calls.append(command)
        return "Submitted batch job 7 on cluster two" if command == ["sbatch"] else ""

    monkeypatch.setattr(commands, "_call", call)
    with pytest.raises(SlurmError, match="SLURM_CLUSTERS=two"):
        commands.sbatch("")
    assert calls[-1] == ["scancel", "--quiet", "--clusters=two", "7"]


def test_variables_give_way_to_the_script_and_otherwise_stay():
    script = "#SBATCH -p a\n#SBATCH --mem=1G\n#SBATCH --qo=low -Cfast\n#SBATCH --gres-flags=x\n"
    beaten = ["PARTITION", "MEM_PER_NODE", "MEM_PER_CPU", "QOS", "CONSTRAINT", "WAIT", "CLUSTERS"]
    for name in [*beaten, "ACCOUNT", "RESERVATION", "MEM_BIND", "GRES"]:
        assert directives.would_overrule(f"SBATCH_{name}", script) == (name in beaten), name


@pytest.mark.parametrize(
    ("nodes", "expected"),
    [
        (["here", "other"], "towards 10.0.0.2"),
        (["here", "here"], "127.0.0.1"),
        (["here", "unknown"], "10.0.0.1"),
    ],
)
def test_a_name_on_loopback_does_not_hide_the_driver(monkeypatch, nodes, expected):
    def resolve(name):
        if name == "unknown":
            raise socket.gaierror
        return "10.0.0.2" if name == "other" else "127.0.1.1"

    monkeypatch.setattr(socket, "gethostbyname", resolve)
    monkeypatch.setattr(commands, "node_addresses", lambda _: nodes)
    monkeypatch.setattr(network, "_address_towards", lambda address: f"towards {address}")
    monkeypatch.setattr(
        network, "interface_addresses", lambda: {"lo": "127.0.0.1", "a": "10.0.0.1"}
    )
    assert network.listening_address(SchedulerOptions()) == expected


@pytest.mark.parametrize(
    ("tasks", "each", "by_node", "expected"),
    [(2, 8, "8(x2)", (2, 8)), (12, 1, "6(x2)", (2, 4)), (4, 1, "64", (1, 4)), (2, 6, "12", (3, 4))],
)
def test_an_allocations_processors_are_regrouped_for_threads(tasks, each, by_node, expected):
    environment = {"SLURM_JOB_CPUS_PER_NODE": by_node}
    assert Allocation("7", tasks, each).with_threads(4, environment)[1:] == expected


def test_threads_that_no_node_or_job_can_give_are_refused():
    with pytest.raises(InputError, match="--cpus-per-task=4"):
        Allocation("7", 6, 1).with_threads(4, {"SLURM_JOB_CPUS_PER_NODE": "2(x3)"})
    with pytest.raises(InputError, match="cores = 1"):
        read_profile(PROFILE).with_threads(4)
