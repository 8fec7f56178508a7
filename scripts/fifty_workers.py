"""The trial that fifty-workers.sh sets up. It runs in that script's folder and namespaces."""

import filecmp
import json
import os
import statistics
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path

import star_network as network

SIZES = (10, 25, 50)
SETTLING_SECONDS = 10
WINDOW_SECONDS = 15
LEAST_BUSY = 0.95
COORDINATOR = f"{network.address(0)}:4053"
CD8, MODE = sys.argv[1:]


class Worker:
    """One life of a worker, always on the same port."""

    def __init__(self, node: int) -> None:
        self.node = node
        self.launched = time.time()
        self.ended = float("inf")
        self.spans = Path(f"spans-{node}-{self.launched}").absolute()
        options = ["--join", COORDINATOR, "--listen", f"{network.address(node)}:4054", "--threads", "1"]
        self.process = start(node, ["worker", *options, "--allow", "study/study.toml"], SPANS=str(self.spans))

    def joined(self) -> float | None:
        own = [event for event in events("worker_joined") if event["worker"].endswith(f"/{self.process.pid}")]
        return datetime.fromisoformat(own[0]["time"].replace("Z", "+00:00")).timestamp() if own else None

    def seconds_to_join(self) -> float:
        while (joined := self.joined()) is None:
            if time.time() > self.launched + 180:
                sys.exit(f"Worker {self.node} did not join.")
            time.sleep(0.1)
        return joined - self.launched

    def kill(self) -> None:
        self.process.kill()
        self.ended = time.time()
        self.process.wait()

    def busy_seconds(self, begin: float, end: float) -> float:
        marks = [float(line) for line in self.spans.read_text().split()] if self.spans.exists() else []
        spans = zip(marks[::2], [*marks[1::2], end])
        return sum(max(0, min(stop, end, self.ended) - max(start, begin)) for start, stop in spans)


def start(node: int, arguments: list[str], **environment: str) -> subprocess.Popen[bytes]:
    command = [*network.inside(node), CD8, *arguments, "--certs", "certs"]
    with open(f"node{node}.log", "a") as log:
        return subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | environment)


def events(name: str) -> list[dict[str, str]]:
    path = Path("out/events.jsonl")
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [event for event in map(json.loads, lines) if event["event"] == name]


def processor_seconds(process: subprocess.Popen[bytes]) -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def network_bytes(process: subprocess.Popen[bytes]) -> int:
    fields = Path(f"/proc/{process.pid}/net/dev").read_text().split("eth0:")[1].split()
    return int(fields[0]) + int(fields[8])


def connections(process: subprocess.Popen[bytes]) -> int:
    """Those that are established or being dialled."""
    tables = [Path(f"/proc/{process.pid}/net/{name}") for name in ("tcp", "tcp6")]
    lines = [line for table in tables if table.exists() for line in table.read_text().splitlines()[1:]]
    return sum(line.split()[3] in ("01", "02") for line in lines)


def measure(label: str, coordinator: subprocess.Popen[bytes], workers: list[Worker], joins: list[float]) -> float:
    time.sleep(SETTLING_SECONDS)
    processes = [coordinator, *(worker.process for worker in workers)]
    begin, used, sent = time.time(), list(map(processor_seconds, processes)), network_bytes(coordinator)
    time.sleep(WINDOW_SECONDS)
    end = time.time()
    loads = [(processor_seconds(process) - before) / (end - begin) for process, before in zip(processes, used)]
    busy = statistics.mean(worker.busy_seconds(begin, end) for worker in workers) / (end - begin)
    print(
        f"{label}: busy {busy:.1%}; joined in {statistics.median(joins):.1f} s, at most {max(joins):.1f}; "
        f"connections {connections(coordinator)}, and at most {max(map(connections, processes[1:]))} a worker; "
        f"CPU {loads[0]:.1%}, and {statistics.mean(loads[1:]):.2%} a worker; "
        f"{(network_bytes(coordinator) - sent) / (end - begin) / 1e3:.0f} KB/s",
        flush=True,
    )
    return busy


def require_same_rows() -> int:
    draws = json.loads(subprocess.check_output([CD8, "summary", "out", "--json"]))["models"][0]["draws"]
    quiet = [CD8, "run", "study/study.toml", "--out", "quiet", "--set", f"sampler.draws={draws}"]
    subprocess.run(quiet, env=os.environ | {"HURRY": "1"}, check=True, capture_output=True)
    if not filecmp.cmp("out/posterior/sleeper.parquet", "quiet/posterior/sleeper.parquet", shallow=False):
        sys.exit("The rows differ from the quiet run's.")
    return int(draws)


def main() -> None:
    network.build(SIZES[-1], MODE)
    coordinator = start(0, ["run", "study/study.toml", "--out", "out", "--threads", "0", "--listen", COORDINATOR])
    workers: list[Worker] = []
    shares = []
    for size in SIZES:
        joins = []
        while len(workers) < size:
            workers.append(Worker(len(workers) + 1))
            joins.append(workers[-1].seconds_to_join())
        shares.append(measure(f"{size} workers", coordinator, workers, joins))

    killed = workers[::3]
    for worker in killed:
        worker.kill()
    workers[::3] = [Worker(worker.node) for worker in killed]
    joins = [worker.seconds_to_join() for worker in workers[::3]]
    shares.append(measure(f"{len(killed)} killed and restarted at once", coordinator, workers, joins))

    end = time.time()
    losses = len(events("worker_lost"))
    coordinator.terminate()
    coordinator.wait(timeout=120)
    lives = workers + killed
    member_seconds = sum(min(worker.ended, end) - (worker.joined() or end) for worker in lives)
    shares.append(sum(worker.busy_seconds(0, end) for worker in lives) / member_seconds)
    for worker in workers:
        worker.kill()
    print(f"From each join to the end: busy {shares[-1]:.1%}, with {losses} losses.")
    print(f"{require_same_rows():,} draws: the rows are identical to the quiet run's.")
    if min(shares) < LEAST_BUSY or losses != len(killed):
        sys.exit(f"Workers were less than {LEAST_BUSY:.0%} busy, or one was lost that had not been killed.")


main()
