#!/usr/bin/env bash
# Fifty worker processes over TLS, each in a network namespace, on a model that sleeps. It measures the cluster at 10, 25
# and 50, kills and restarts a third of them, and compares the rows with a quiet run's. It takes about four minutes.
# Usage: scripts/fifty-workers.sh open|walled|delayed
# Needs Linux, root, python3, unshare, ip and 8 GB. It changes nothing in the machine's own network.
set -euo pipefail
# shellcheck source=scripts/cluster-common.sh
. "$(dirname "$0")/cluster-common.sh"
# shellcheck source=scripts/sleeper.sh
. "$(dirname "$0")/sleeper.sh"
PATH=$PATH:/usr/sbin:/sbin

if ! [[ ${1:-} =~ ^(open|walled|delayed)$ ]]; then
  echo "Usage: $0 open|walled|delayed" >&2
  exit 2
fi
require_tools unshare ip bridge python3
[ "$(id -u)" -eq 0 ] || fail "it needs root."
find_cd8
work=$(mktemp -d)
echo "Logs and run folders are in $work until the run passes."
write_sleeper "$work/study"
"$CD8" certs "$work/certs" >/dev/null

# With process ids of its own, every worker ends with the trial.
(cd "$work" && unshare --net --pid --fork --mount-proc --kill-child python3 -B "$root/scripts/fifty_workers.py" "$CD8" "$1")
rm -rf "$work"
