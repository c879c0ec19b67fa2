"""pandas with scikit-learn or LightGBM.

    native.py train PEER WORK INPUT MODEL LAMBDA     the timed process
    native.py score PEER WORK INPUT MODEL LAMBDA     prints the held-out accuracy
"""

import json
import pickle
import sys

import numpy as np
import pandas as pd

step, peer, work, path, model_path, penalty = sys.argv[1:]
table = pd.read_parquet(path) if path.endswith(".parquet") else pd.read_csv(path, engine="pyarrow")
labels = table.pop("label")
texts = list(table.select_dtypes(exclude="number"))


def features(saved):
    for name in texts:
        table[name] = pd.Categorical(table[name].where(table[name].isin(saved["categories"][name])), saved["categories"][name])
    if work == "logistic":
        numbers = (table.drop(columns=texts) - saved["mean"]) / saved["deviation"]
        return np.hstack([numbers.to_numpy(), pd.get_dummies(table[texts]).to_numpy()])
    # Trees are fastest on codes, and no less accurate here than on one-hot columns.
    return table.assign(**{name: table[name].cat.codes for name in texts}).to_numpy(np.float32)


def fit(x, y):
    if peer == "lightgbm":
        import lightgbm

        settings = {"objective": "l2", "max_depth": 10, "num_leaves": 1024, "min_data_in_leaf": 1, "learning_rate": 1}
        return lightgbm.train(settings | {"num_threads": 2, "verbose": -1, "force_col_wise": True}, lightgbm.Dataset(x, y), 1)
    if work == "tree":
        from sklearn.tree import DecisionTreeClassifier

        return DecisionTreeClassifier(max_depth=10).fit(x, y)
    if work == "forest":
        from sklearn.ensemble import RandomForestClassifier

        return RandomForestClassifier(100, max_depth=20, n_jobs=2).fit(x, y)
    from sklearn.linear_model import LogisticRegression

    return LogisticRegression(C=1 / (float(penalty) * len(y)), solver=peer, tol=1e-5, max_iter=1000).fit(x, y)


if step == "train":
    saved = {"categories": {name: table[name].unique() for name in texts}, "first": labels[0]}
    if work == "logistic":
        numbers = table.drop(columns=texts)
        saved |= {"mean": numbers.mean(), "deviation": numbers.std(ddof=0).replace(0, 1)}
    saved["model"] = fit(features(saved), (labels == saved["first"]).to_numpy(np.int8))
    with open(model_path, "wb") as file:
        pickle.dump(saved, file)
else:
    with open(model_path, "rb") as file:
        saved = pickle.load(file)
    model, x, y = saved["model"], features(saved), (labels == saved["first"]).to_numpy()
    result = {"accuracy": float(np.mean((model.predict(x) > 0.5) == y))}
    if work == "logistic":
        loss = np.logaddexp(0, np.where(y, -1, 1) * model.decision_function(x)).mean()
        result["objective"] = float(loss + float(penalty) / 2 * np.sum(model.coef_**2))
    print(json.dumps(result))
