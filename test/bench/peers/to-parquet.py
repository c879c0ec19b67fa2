"""Saves a CSV as pandas does: to-parquet.py INPUT OUTPUT COPIES. Several copies of its rows make one row group."""

import sys

import pandas as pd

path, output, copies = sys.argv[1:]
table = pd.concat([pd.read_csv(path, engine="pyarrow")] * int(copies), ignore_index=True)
table.to_parquet(output, row_group_size=len(table) if int(copies) > 1 else None)
