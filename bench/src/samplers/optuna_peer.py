"""Runs one of Optuna's samplers for optuna.ts: reads a study a line, then prints trials and reads their values."""
import json
import math
import sys

import optuna

optuna.logging.set_verbosity(optuna.logging.ERROR)


def suggest(trial, name, param):
    kind = param["kind"]
    if kind in ("bool", "choice"):
        return trial.suggest_categorical(name, param.get("choices", [False, True]))
    low, high, log = param["low"], param["high"], param.get("log", False)
    if kind == "pow2":
        return 2 ** trial.suggest_int(name, round(math.log2(low)), round(math.log2(high)))
    if kind == "int":
        return trial.suggest_int(name, low, high, step=param.get("step", 1), log=log)
    return trial.suggest_float(name, low, high, step=param.get("step"), log=log)


while line := sys.stdin.readline():
    request = json.loads(line)
    sampler = getattr(optuna.samplers, request["sampler"])(seed=request["seed"])
    study = optuna.create_study(sampler=sampler)
    for _ in range(request["trials"]):
        trial = study.ask()
        params = {}
        for name, param in request["space"].items():
            if all(params.get(parent) == wanted for parent, wanted in param.get("when", {}).items()):
                params[name] = suggest(trial, name, param)
        print(json.dumps(params), flush=True)
        # Optuna's sampler ignores failed trials, so it is told infinity, which it learns from.
        value = json.loads(sys.stdin.readline())
        study.tell(trial, math.inf if value is None else value)
