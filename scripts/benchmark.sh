#!/usr/bin/env bash
# Measures speed, accuracy and memory against the C++ yardstick, in one run. Use an idle machine.
# usage: scripts/benchmark.sh [solver] [process] [likelihood] [size] [smc] [donors] [jumps] [million] [cluster]
#                             [population] [program] [sleepers]
# All are run by default, which takes about half an hour. CD8_EARLIER names another cd8 for `process` to race.
# Needs g++ and python3. CVODE is included where SUNDIALS is installed (Debian: libsundials-dev and libsuitesparse-dev).
# `likelihood` needs it, and the PEtab problems under CD8_OUTSIDE_DATA.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cvode=()
if echo '#include <cvode/cvode.h>' | g++ -fsyntax-only -x c++ - 2>/dev/null; then
  cvode=(-DWITH_CVODE -lsundials_cvode -lsundials_nvecserial)
  touch "$work/has-cvode"
else
  echo "SUNDIALS is not installed, so CVODE is left out." >&2
fi
for program in baseline answers gillespie; do
  g++ -std=c++17 -O3 -march=native "tests/CD8Cluster.Benchmarks/Yardstick/$program.cpp" -o "$work/$program" "${cvode[@]}"
done

dotnet pack src/CD8Cluster.Cli --output "$work/package" --verbosity quiet
dotnet tool install --tool-path "$work" --source "$work/package" CD8Cluster.Cli >/dev/null
dotnet run -c Release --project tests/CD8Cluster.Benchmarks -- "$work" "$@"
