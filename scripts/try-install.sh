#!/usr/bin/env bash
# Packs the tool from a fresh clone of HEAD, removes the clone, installs the package, and uses it as a newcomer would.
# Any arguments go to `dotnet pack`.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

git clone --quiet "file://$root" "$work/clone"
(cd "$work/clone" && dotnet pack src/CD8Cluster.Cli -p:RunAnalyzers=false --output "$work/package" --verbosity quiet "$@")
rm -rf "$work/clone"

cd "$work"
dotnet tool install --tool-path "$work/tools" --source "$work/package" CD8Cluster.Cli
export PATH="$work/tools:$PATH"
profiles() { find "$work/tools" -name startup.profile -exec cksum {} +; }
installed=$(profiles)
if [ "$(uname)" = Linux ] && [[ $* != *Portable=true* ]]; then
  test -n "$installed"
fi

mkdir "a new folder" && cd "a new folder"
cd8 init demo && cd8 run demo/study.toml --out first
test -s first/posterior/dpm.parquet && test -s first/report.html

# A run must never write over its start-up profile, as two at once would damage it.
test "$(profiles)" = "$installed"
echo "The installed tool works."
