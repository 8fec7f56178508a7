#!/usr/bin/env bash
# One worker serves run after run, each with another seed, and its resident memory is printed as it goes.
# It fails if the last quarter of the runs holds over 5% more than the second. Usage: scripts/standing-worker.sh [RUNS]
set -euo pipefail
# shellcheck source=scripts/cluster-common.sh
. "$(dirname "$0")/cluster-common.sh"

runs=${1:-200}
require_count RUNS "$runs" 10000
find_cd8
work=$(mktemp -d)
trap 'stop_children TERM; rm -rf "$work"' EXIT
cd "$work"
printf "k ~ uniform(0, 2)\nx' = -k * x\nx(0) = 1\n" >decay.model
printf 'day,x\n1,0.5\n' >data.csv
printf 'data = "data.csv"\n[models.decay]\nfile = "decay.model"\n[observe.x]\n[sampler]\ntolerance = 0.1\naccept = 200\n' >study.toml
address=127.0.0.1:$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
"$CD8" worker --join "$address" --threads 1 2>worker.log &
worker=$!

for ((run = 1; run <= runs; run++)); do
  timeout 120 "$CD8" run study.toml --seed "$run" --out out --threads 0 --listen "$address" >run.log 2>&1 || fail "run $run failed: $(tail -3 run.log)"
  rm -r out
  ps -o rss= -p "$worker" >>kilobytes
done

awk -v runs="$runs" '
  { quarter = int(4 * (NR - 1) / runs); sum[quarter] += $1 / 1024; count[quarter]++ }
  END {
    for (quarter = 0; quarter < 4; quarter++) if (count[quarter]) printf "Quarter %d: %.1f MB\n", quarter + 1, mean[quarter] = sum[quarter] / count[quarter]
    exit mean[3] > 1.05 * mean[1]
  }' kilobytes || fail "the memory grows."
