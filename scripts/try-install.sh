#!/usr/bin/env bash
# Packs the tool from a fresh clone of HEAD, removes the clone, installs the package, and uses it as a newcomer would.
# Any arguments go to `dotnet pack`. If CD8_TOOL is FOLDER/cd8, the tool is installed there, and kept for the tests.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tools=$(dirname "${CD8_TOOL:-$work/tools/cd8}")

git clone --quiet "file://$root" "$work/clone"
(cd "$work/clone" && dotnet pack src/CD8Cluster.Cli -p:RunAnalyzers=false --output "$work/package" --verbosity quiet "$@")
rm -rf "$work/clone"

dotnet tool install --tool-path "$tools" --source "$work/package" CD8Cluster.Cli
PATH="$(cd "$tools" && pwd):$PATH"

mkdir "$work/a new folder" && cd "$work/a new folder"
cd8 init demo && cd8 run demo/study.toml --out first
test -s first/posterior/dpm.parquet && test -s first/report.html
echo "The installed tool works."
