#!/usr/bin/env bash
# Runs the example over TLS on a coordinator and three workers, each in a network namespace, while killing, pausing and
# cutting them off. Then runs it quietly in one process, and compares the posteriors byte for byte.
# Usage: scripts/chaos.sh [FAULTS [SEED]]
# Needs Linux, unshare, ip and nft, and either root or user namespaces. It changes nothing in the machine's own network.
set -euo pipefail
# shellcheck source=scripts/cluster-common.sh
. "$(dirname "$0")/cluster-common.sh"

faults=${1:-50} seed=${2:-1}
require_count FAULTS "$faults" 10000
require_count SEED "$seed" 999999999

if [ "${3:-}" != --inside ]; then
  PATH=$PATH:/usr/sbin:/sbin
  require_tools unshare ip nft
  find_cd8
  [ "$(id -u)" -eq 0 ] || as_root=--map-root-user
  exec unshare ${as_root:+"$as_root"} --net --mount "$0" "$faults" "$seed" --inside
fi

[ -z "$(ip -o link show up)" ] || fail "--inside is for the script's own use, in a new network namespace."
RANDOM=$seed
work=$(mktemp -d)
trap 'stop_children KILL' EXIT
echo "Logs and run folders are in $work until the run passes."

# Node 0 is the coordinator.
workers=(1 2 3) address=10.88.0.10:4053 accept=10000 accept_step=10000
declare -a pids

make_network() {
  mount -t tmpfs tmpfs /run
  ip link add name switch type bridge
  ip link set dev switch up
  for node in 0 "${workers[@]}"; do
    ip netns add "node$node"
    ip link add name "port$node" type veth peer name eth0 netns "node$node"
    ip link set dev "port$node" master switch up
    ip -n "node$node" address add "10.88.0.1$node/24" dev eth0
    ip -n "node$node" link set dev eth0 up
    ip -n "node$node" link set dev lo up
    ip netns exec "node$node" nft 'add table inet chaos; add chain inet chaos input { type filter hook input priority 0; }'
  done
}

start() {
  if [ "$1" -eq 0 ]; then
    ip netns exec node0 "$CD8" run "$root/examples/yfv/study.toml" --out "$work/chaos" --set "sampler.accept=$accept" \
      --threads 0 --listen "$address" --certs "$work/certs" >/dev/null 2>>"$work/node0.log" &
  else
    ip netns exec "node$1" "$CD8" worker --join "$address" --threads 1 --certs "$work/certs" --idle-exit 10m 2>>"$work/node$1.log" &
  fi
  pids[$1]=$!
}

# restart SIGNAL NODE...
restart() {
  local signal=$1 node
  shift
  for node; do kill "-$signal" "${pids[node]}" 2>/dev/null || true; done
  for node; do
    wait "${pids[node]}" 2>/dev/null || true
    start "$node"
  done
}

# pause SECONDS NODE...
pause() {
  local seconds=$1 node
  shift
  for node; do kill -STOP "${pids[node]}" 2>/dev/null || true; done
  sleep "$seconds"
  for node; do kill -CONT "${pids[node]}" 2>/dev/null || true; done
}

# drop SECONDS NODE MATCH: the node hears nothing that matches.
drop() {
  ip netns exec "node$2" nft "add rule inet chaos input $3 drop"
  sleep "$1"
  ip netns exec "node$2" nft flush chain inet chaos input
}

saved_bytes() { find "$work/chaos" -name '*.journal' -exec cat {} + 2>/dev/null | wc -c; }

# A run that finishes early is extended, so that every fault meets work in progress.
has_advanced() {
  if ! is_running "${pids[0]}"; then
    wait "${pids[0]}" || fail "the coordinator failed: $(tail -5 "$work/node0.log")"
    accept=$((accept + accept_step))
    start 0
  fi
  [ "$(saved_bytes)" -gt "$1" ]
}

await_progress() {
  wait_until 120 has_advanced "$(saved_bytes)" || fail "no progress for two minutes."
  for node in "${workers[@]}"; do
    is_running "${pids[node]}" || fail "worker $node ended by itself: $(tail -5 "$work/node$node.log")"
  done
}

# The kinds take turns, so that all are met. One outage in three outlasts the 10 seconds after which a node is given up.
inject() {
  local worker=${workers[RANDOM % ${#workers[@]}]} seconds=$((RANDOM % 3 ? 1 + RANDOM % 3 : 12))
  printf 'fault %d: ' "$1"
  case $(($1 % 12)) in
    1) echo "kill -9 worker $worker" && restart KILL "$worker" ;;
    2) echo "pause worker $worker for $seconds s" && pause "$seconds" "$worker" ;;
    3) echo "cut off worker $worker for $seconds s" && drop "$seconds" "$worker" 'iifname eth0' ;;
    4) echo "kill -9 the coordinator" && restart KILL 0 ;;
    5) echo "SIGTERM worker $worker" && restart TERM "$worker" ;;
    6) echo "cut the link from worker $worker to the coordinator for $seconds s" && drop "$seconds" 0 "ip saddr 10.88.0.1$worker" ;;
    7) echo "kill -9 all workers" && restart KILL "${workers[@]}" ;;
    8) echo "pause the coordinator for $seconds s" && pause "$seconds" 0 ;;
    9) echo "cut off the coordinator for $seconds s" && drop "$seconds" 0 'iifname eth0' ;;
    10) echo "SIGTERM the coordinator" && restart TERM 0 ;;
    11) echo "pause all workers for $seconds s" && pause "$seconds" "${workers[@]}" ;;
    0) echo "kill -9 everything" && restart KILL 0 "${workers[@]}" ;;
  esac
}

make_network
"$CD8" certs "$work/certs" >/dev/null
for node in "${workers[@]}" 0; do start "$node"; done
for ((fault = 1; fault <= faults; fault++)); do
  # Twice, because the first growth may be only the flushing of earlier results.
  await_progress
  await_progress
  sleep "0.$((RANDOM % 10))"
  inject "$fault"
done

has_ended() { ! is_running "${pids[0]}"; }
wait_until 1800 has_ended || fail "the run did not finish."
wait "${pids[0]}" || fail "the coordinator failed: $(tail -5 "$work/node0.log")"
stop_children TERM

echo "Running the same study quietly, to $accept rows a model."
"$CD8" run "$root/examples/yfv/study.toml" --out "$work/quiet" --set "sampler.accept=$accept" >/dev/null 2>"$work/quiet.log"
for file in posterior/dpm.parquet posterior/ipm.parquet models.parquet; do
  cmp "$work/chaos/$file" "$work/quiet/$file" || fail "$file differs."
done

echo "$faults faults, $(grep -c ' joined from ' "$work/node0.log") joins, $((2 * accept)) rows: identical to the quiet run."
rm -rf "$work"
