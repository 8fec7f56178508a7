#!/usr/bin/env bash
# Runs a study on a coordinator and N one-thread workers, all separate processes on loopback.
# Usage: scripts/local-cluster.sh [N [STUDY [OPTIONS OF cd8 run...]]]
set -euo pipefail
# shellcheck source=scripts/cluster-common.sh
. "$(dirname "$0")/cluster-common.sh"

workers=${1:-3}
study=${2:-$root/examples/yfv/study.toml}
shift $(($# < 2 ? $# : 2))
require_count N "$workers" 256
find_cd8

logs=$(mktemp -d)
trap 'stop_children TERM; rm -rf "$logs"' EXIT
touch "$logs/coordinator"

"$CD8" run "$study" --threads 0 --listen 127.0.0.1:0 "$@" 2> >(tee "$logs/coordinator" >&2) &
coordinator=$!

listens_or_ended() { address=$(listening_address "$logs/coordinator") || ! is_running "$coordinator"; }
wait_until 120 listens_or_ended || fail "the coordinator did not start listening."
if [ -n "$address" ]; then
  for ((i = 0; i < workers; i++)); do
    "$CD8" worker --join "$address" --threads 1 --idle-exit 10m &
  done
fi

wait "$coordinator"
