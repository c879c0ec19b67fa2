"""Writes a table of each format version in the current folder, and prints the rows that pyiceberg reads from each."""
import datetime, json, os
import pyarrow as pa, pyarrow.parquet as pq
from pyiceberg.catalog.sql import SqlCatalog
from pyiceberg.types import LongType, StringType


def rows(start, end, name="before"):
    ids = range(start, end)
    return pa.table({
        name: pa.array(ids, pa.int32()),
        "x": [i / 4 for i in ids],
        "region": [["north", "a/b=c", None][i % 3] for i in ids],
        "day": [datetime.date(2024, 1, 20) + datetime.timedelta(i) for i in ids],
        "note": [f"old {i}" for i in ids],
    })


catalog = SqlCatalog("lake", uri="sqlite:///:memory:", warehouse=f"file://{os.getcwd()}")
catalog.create_namespace("written")
found = {}
for version in [1, 2]:
    table = catalog.create_table(f"written.v{version}", rows(0, 1).schema, properties={"format-version": str(version)})
    table.append(rows(0, 10))
    table.overwrite(rows(10, 30))
    imported = f"written/v{version}/imported.parquet"
    pq.write_table(rows(30, 40), imported)
    table.add_files([f"file://{os.path.abspath(imported)}"])
    table.update_spec().add_identity("region").commit()
    table.append(rows(40, 60))
    table.delete("before >= 25 and before < 28")
    table.overwrite(rows(60, 62), overwrite_filter="before == 45")
    table.update_schema().rename_column("before", "id").delete_column("note").commit()
    table.update_schema().update_column("id", LongType()).add_column("note", StringType()).commit()
    table.append(rows(70, 75, "id"))
    found[f"v{version}"] = table.scan().to_arrow().to_pylist()
print(json.dumps(found, default=str))
