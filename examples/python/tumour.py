# A tumour that grows towards a limit, at a rate that varies from day to day.
import json
import math
import random
import sys


def simulate(times, division, capacity):
    cells, day, history = 20.0, 0, []
    for time in times:
        while day < time:
            cells *= math.exp(random.gauss(division, 0.05) * (1 - cells / capacity))
            day += 1
        history.append(cells)
    return {"cells": history, "radius": [0.01 * n ** (1 / 3) for n in history]}


for line in sys.stdin:
    request = json.loads(line)
    random.seed(request["seed"])
    print(json.dumps(simulate(request["times"], **request["parameters"])), flush=True)
