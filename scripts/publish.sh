#!/usr/bin/env bash
# Publishes cd8 with the .NET runtime inside, for machines that have none.
# usage: scripts/publish.sh [RUNTIME [FOLDER]]     for example: linux-arm64 artifacts/cd8-arm
#        scripts/publish.sh all [FOLDER]           Linux, Windows and macOS, each on x64 and ARM, in FOLDER/cd8-RUNTIME
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
runtime=${1:-linux-x64}

publish() {
  dotnet publish "$root/src/CD8Cluster.Cli" -c Release -r "$1" --self-contained -p:PublishReadyToRun=true -o "$2"
  echo "Copy $2 to each machine and run cd8 from it."
}

if [ "$runtime" = all ]; then
  for runtime in {linux,win,osx}-{x64,arm64}; do
    publish "$runtime" "${2:-$root/artifacts}/cd8-$runtime"
  done
else
  publish "$runtime" "${2:-$root/artifacts/cd8-$runtime}"
fi
