#!/usr/bin/env bash
# Starts one TLS worker after another against a running study, and counts those that get work within a minute.
# Usage: scripts/tls-joins.sh [JOINS]
set -euo pipefail
# shellcheck source=scripts/cluster-common.sh
. "$(dirname "$0")/cluster-common.sh"

joins=${1:-30}
require_count JOINS "$joins" 1000
find_cd8

work=$(mktemp -d)
trap 'stop_children KILL; rm -rf "$work"' EXIT
"$CD8" certs "$work/certs" --node worker >/dev/null
"$CD8" run "$root/examples/yfv/study.toml" --out "$work/run" --set sampler.accept=10000000 --set sampler.max_time=$((joins * 70 + 60)) \
  --threads 0 --listen 127.0.0.1:0 --certs "$work/certs" >/dev/null 2>"$work/coordinator" &
coordinator=$!
address=$(wait_until 60 listening_address "$work/coordinator") || fail "the coordinator did not start: $(cat "$work/coordinator")"

saved_bytes() { find "$work/run" -name '*.journal' -exec cat {} + | wc -c; }
is_working() { grep -q "Worker .*/$worker joined" "$work/coordinator" && [ "$(saved_bytes)" -gt "$before" ]; }

joined=0
for ((i = 1; i <= joins; i++)); do
  before=$(saved_bytes) started=$SECONDS
  "$CD8" worker --join "$address" --threads 1 --certs "$work/certs/worker" --max-time 90 2>"$work/worker" &
  worker=$!
  if wait_until 60 is_working; then
    joined=$((joined + 1))
    echo "join $i: working after $((SECONDS - started)) s"
  else
    echo "join $i: FAILED: $(cat "$work/worker")"
  fi

  # Every other worker dies without a goodbye, which leaves the coordinator dialling a dead TLS peer.
  if ((i % 2)); then kill -TERM "$worker"; else kill -KILL "$worker"; fi
  wait "$worker" 2>/dev/null || true
  is_running "$coordinator" || fail "the coordinator ended: $(tail "$work/coordinator")"

  # Its last results reach the disk now, so that they are not credited to the next worker.
  sleep 1.5
done

echo "$joined of $joins TLS joins succeeded."
[ "$joined" -eq "$joins" ]
