# shellcheck shell=bash
# A study whose draws take seconds and no processor time, so that two cores can stand in for a cluster.

# write_sleeper FOLDER. Each copy of the program notes when its draws begin and end in $SPANS, if that is set.
# With HURRY set, it gives the same answers without sleeping.
write_sleeper() {
  mkdir -p "$1"
  printf 'day,y\n1,2\n' >"$1/data.csv"
  cat >"$1/study.toml" <<'TOML'
data = "data.csv"

[models.sleeper]
command = ["python3", "-S", "model.py"]
files = ["model.py"]
outputs = ["y"]
priors.seconds = "uniform(1, 3)"

[observe.y]

[sampler]
tolerance = 0.5
draws = 1000000
TOML
  cat >"$1/model.py" <<'PYTHON'
import json, os, random, sys, time

spans = open(os.environ.get("SPANS", os.devnull), "a", buffering=1)
for line in sys.stdin:
    request = json.loads(line)
    seconds = request["parameters"]["seconds"]
    print(time.time(), file=spans)
    time.sleep(0 if "HURRY" in os.environ else seconds)
    print(time.time(), file=spans)
    print(json.dumps({"y": [seconds + random.Random(request["seed"]).gauss(0, 0.2)]}), flush=True)
PYTHON
}
