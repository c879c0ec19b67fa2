"""Scores Shoal's predictions of an arena table beside a peer's with the same loss: losses.py TABLE TARGET RUNS.

RUNS is a JSON list of {algorithm, params, predictions}. For each, this prints the two mean losses on the test file,
and the largest relative gap between the two sets of predictions. The gamma loss takes only the rows above 0.
"""

import json
import sys

import lightgbm
import numpy as np
import pandas as pd
from sklearn.linear_model import TweedieRegressor
from sklearn.metrics import mean_pinball_loss, mean_tweedie_deviance

table, target, runs = sys.argv[1:]
POWERS = {"poisson": 1, "tweedie": 1.5, "gamma": 2}
rows = pd.concat([pd.read_csv(f"{table}.{part}.csv.gz") for part in ("train", "test")], keys=["train", "test"])
rows = rows.astype({name: "category" for name in rows.select_dtypes(exclude="number")})


def boosted(x, y, params):
    """As for squared error in the arena: early stopping on a fifth of the rows, and then a fit on all."""
    objective = "l1" if params["loss"] == "absolute" else params["loss"]
    settings = {"objective": objective, "alpha": params.get("quantile", 0.5), "learning_rate": 0.05}
    settings |= {"feature_fraction": 0.8, "num_threads": 1, "verbose": -1}
    x, x_test = x.loc["train"], x.loc["test"]
    held = np.random.default_rng(0).random(len(y)) < 0.2
    fitted, validated = lightgbm.Dataset(x[~held], y[~held]), lightgbm.Dataset(x[held], y[held])
    stopping = [lightgbm.early_stopping(50, verbose=False)]
    trees = lightgbm.train(settings, fitted, 3000, valid_sets=[validated], callbacks=stopping).best_iteration
    return lightgbm.train(settings, lightgbm.Dataset(x, y), trees).predict(x_test, num_threads=1)


def linear(x, y, params):
    numbers = x.select_dtypes("number")
    standardised = (numbers - numbers.loc["train"].mean()) / numbers.loc["train"].std(ddof=0)
    flags = numbers.isna().loc[:, numbers.loc["train"].isna().any()].add_suffix(" is missing")
    x = pd.get_dummies(pd.concat([standardised.fillna(0), flags, x.select_dtypes("category")], axis=1)).astype(float)
    settings = {"power": POWERS[params["loss"]], "link": "log", "alpha": params["lambda"]}
    model = TweedieRegressor(**settings, solver="newton-cholesky", tol=1e-10)
    return model.fit(x.loc["train"], y).predict(x.loc["test"])


def loss_of(actual, predicted, params):
    if params["loss"] in POWERS:
        return mean_tweedie_deviance(actual, predicted, power=POWERS[params["loss"]])
    return mean_pinball_loss(actual, predicted, alpha=params.get("quantile", 0.5))


for run in json.loads(runs):
    params = run["params"]
    is_taken = (rows[target] > 0) | (params["loss"] != "gamma")
    x, y = rows[is_taken].drop(columns=target), rows[is_taken][target]
    peer = {"boost": boosted, "linear": linear}[run["algorithm"]](x, y["train"].to_numpy(), params)
    own = pd.read_csv(run["predictions"])["prediction"].to_numpy()[is_taken["test"].to_numpy()]
    gap = np.max(np.abs(own - peer) / np.maximum(np.abs(peer), 1e-9))
    print(json.dumps([loss_of(y["test"], own, params), loss_of(y["test"], peer, params), gap]))
