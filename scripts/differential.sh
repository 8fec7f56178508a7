#!/usr/bin/env bash
# Solves random reaction networks, and compares them with an independent slow solver.
# Usage: scripts/differential.sh [COUNT] [FIRST_SEED]
set -euo pipefail
cd "$(dirname "$0")/.."
CD8_NETWORKS="${1:-2200}" CD8_FIRST_NETWORK="${2:-0}" dotnet test tests/CD8Cluster.Tests -c Release \
    --filter DifferentialTests --logger "console;verbosity=detailed"
