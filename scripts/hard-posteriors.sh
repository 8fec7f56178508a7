#!/usr/bin/env bash
# Fits and calibrates hard problems at several seeds, and prints a line for each model. It needs python3.
# A problem is a study or a PEtab problem. If truth.json lies beside it, with the first model's log evidence (logZ) and
# each parameter's mean and sd (p), the script fails where the interval misses that or a mean is out by over 0.2 sd.
# Usage: scripts/hard-posteriors.sh CD8 SEEDS PROBLEM...
set -euo pipefail
if (($# < 3)); then
    echo "Usage: $0 CD8 SEEDS PROBLEM..." >&2
    exit 2
fi
cd8=$1
seeds=$2
shift 2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

describe() {
    python3 - "$@" <<'PYTHON'
import json, os, sys

result, truth, heading = sys.argv[1:]
wrong = False
for place, model in enumerate(json.load(open(result))["models"]):
    line = f"{heading} {model['name']}: best {model['best_log_likelihood']:.3f}, {model['draws']:,} solves"
    if "log_evidence" in model:
        low, high = model["log_evidence_interval"]
        line += f", log evidence {model['log_evidence']:.3f} ({low:.3f} to {high:.3f})"
        line += f", effective size {model['effective_size']:.0f}"
        if place == 0 and os.path.exists(truth):
            known = json.load(open(truth))
            gap = max(abs(model["parameters"][name]["mean"] - mean) / sd for name, (mean, sd) in known["p"].items())
            wrong = gap > 0.2 or not low <= known["logZ"] <= high
            line += f", truth {known['logZ']:.3f}, means within {gap:.2f} sd{' WRONG' if wrong else ''}"
    print(line)
sys.exit(wrong)
PYTHON
}

try() {
    local command=$1 problem=$2 seed=$3 started=$SECONDS
    rm -rf "$work/out"
    if ! "$cd8" "$command" "$problem" --seed "$seed" --set sampler.method=likelihood --out "$work/out" --json \
        >"$work/result.json" 2>"$work/errors"; then
        cat "$work/errors" >&2
        return 1
    fi
    describe "$work/result.json" "$(dirname "$problem")/truth.json" "$command, seed $seed, $((SECONDS - started)) s:"
}

status=0
for problem in "$@"; do
    echo "$problem"
    try fit "$problem" 1 || status=1
    for seed in $(seq "$seeds"); do
        try run "$problem" "$seed" || status=1
    done
done
exit $status
