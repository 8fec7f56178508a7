"""A network of namespaces on one switch, for fifty_workers.py. Node 0 is the coordinator."""

import fcntl
import os
import queue
import struct
import subprocess
import threading
import time

DELAY_SECONDS = 0.05
TUNSETIFF = 0x400454CA
IFF_TAP_NO_PI = 0x1002


def address(node: int) -> str:
    return f"10.88.0.{node + 10}"


def inside(node: int) -> list[str]:
    return ["ip", "netns", "exec", f"node{node}"]


def build(workers: int, mode: str) -> None:
    if subprocess.check_output(["ip", "-o", "link", "show", "up"]):
        raise SystemExit("This runs only in a new network namespace. Use scripts/fifty-workers.sh.")
    run("mount -t tmpfs tmpfs /run")
    run("ip link add name switch type bridge")
    run("ip link set dev switch up")
    for node in range(workers + 1):
        run(f"ip netns add node{node}")
        if node == 0 and mode == "delayed":
            lay_slow_cable("port0", "eth0")
            run("ip link set dev eth0 netns node0")
        else:
            run(f"ip link add name port{node} type veth peer name eth0 netns node{node}")
        run(f"ip link set dev port{node} master switch up")
        run(f"ip -n node{node} address add {address(node)}/24 dev eth0")
        run(f"ip -n node{node} link set dev eth0 up")
        run(f"ip -n node{node} link set dev lo up")
        if node > 0 and mode == "walled":
            run(f"bridge link set dev port{node} isolated on")


def run(command: str) -> None:
    subprocess.run(command.split(), check=True)


def lay_slow_cable(first: str, second: str) -> None:
    """Two devices, between which each frame waits. Not every kernel has netem."""
    ends = [open_tap(first), open_tap(second)]
    for source, target in (ends, ends[::-1]):
        frames: queue.Queue[tuple[float, bytes]] = queue.Queue()
        threading.Thread(target=take, args=(source, frames), daemon=True).start()
        threading.Thread(target=deliver, args=(frames, target), daemon=True).start()


def open_tap(name: str) -> int:
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH", name.encode(), IFF_TAP_NO_PI))
    return device


def take(device: int, frames: queue.Queue[tuple[float, bytes]]) -> None:
    while frame := os.read(device, 1 << 16):
        frames.put((time.monotonic() + DELAY_SECONDS, frame))


def deliver(frames: queue.Queue[tuple[float, bytes]], device: int) -> None:
    for due, frame in iter(frames.get, None):
        time.sleep(max(0, due - time.monotonic()))
        try:
            os.write(device, frame)
        except OSError:
            pass  # The device is not up yet.
