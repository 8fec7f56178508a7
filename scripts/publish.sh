#!/usr/bin/env bash
# Publishes cd8 with the .NET runtime inside, for cluster nodes that have none.
# usage: scripts/publish.sh [RUNTIME [FOLDER]]     for example: linux-arm64 artifacts/cd8-arm
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
runtime=${1:-linux-x64}
folder=${2:-$root/artifacts/cd8-$runtime}
dotnet publish "$root/src/CD8Cluster.Cli" -c Release -r "$runtime" --self-contained -p:PublishReadyToRun=true -o "$folder"
echo "Copy $folder to each node and run cd8 from it."
