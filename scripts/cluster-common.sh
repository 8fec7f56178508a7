# shellcheck shell=bash
# Shared by the cluster scripts. Set CD8 to use a cd8 that is already built.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_cd8() {
  if [ -z "${CD8:-}" ]; then
    dotnet build -c Release "$root/src/CD8Cluster.Cli" --verbosity quiet >&2
    CD8=$root/src/CD8Cluster.Cli/bin/Release/net10.0/cd8
  fi
  export CD8
}

fail() {
  echo "$(basename "$0"): $*" >&2
  exit 1
}

# require_count NAME VALUE MOST
require_count() {
  if ! [[ $2 =~ ^[1-9][0-9]{0,8}$ ]] || [ "$2" -gt "$3" ]; then
    echo "$(basename "$0"): $1 is '$2', but must be a whole number from 1 to $3." >&2
    exit 2
  fi
}

require_tools() {
  local tool
  for tool; do
    command -v "$tool" >/dev/null || fail "$tool is not installed."
  done
}

# wait_until SECONDS COMMAND...: succeeds as soon as the command does.
wait_until() {
  local deadline=$((SECONDS + $1))
  shift
  until "$@"; do
    [ "$SECONDS" -lt "$deadline" ] || return 1
    sleep 0.1
  done
}

is_running() { kill -0 "$1" 2>/dev/null; }

# listening_address FILE: the address that a coordinator announced on its standard error.
listening_address() { sed -n 's/.*Listening on \([^ ]*\) .*/\1/p' "$1" | grep -m 1 .; }

# stop_children SIGNAL: ends the processes that this script started, and no others.
stop_children() {
  local pid
  for pid in $(jobs -p); do
    kill "-$1" "$pid" 2>/dev/null || true
  done
  wait 2>/dev/null || true
}
