"""Check that pyarrow, DuckDB and polars read a result folder's tables as results.jsonl has them."""

import json
import math
import sys
from pathlib import Path

import duckdb
import polars
import pyarrow.csv
import pyarrow.parquet


def expected_rows(jsonl: Path) -> list[dict]:
    """Flatten each record: a nested field a.b becomes the column a_b."""
    rows = []
    for line in jsonl.read_text(encoding="utf-8").splitlines():
        record = json.loads(line)
        for index, outcome in enumerate(record.get("outcomes", [{}])):
            row = {**record, **outcome, **record["provenance"], "outcome": outcome.get("name")}
            for test in ("tost", "alpha_tost"):
                fields = {**record.get(test, {}), **outcome.get(test, {})}
                row |= {f"{test}_{name}": value for name, value in fields.items()}
            row["warnings"] = " | ".join(record["warnings"]) or None
            row["checks"] = " | ".join(check["code"] for check in record["checks"]) or None
            for test in record.get("other_tests", []):
                fields = {**test, **test["outcomes"][index]}
                row |= {f"other_{name}": value for name, value in fields.items()}
                figures = [f"{name}={fields[name]}" for name in ("bound", "sw_reference") if name in fields]
                row["other_figures"] = " | ".join(figures) or None
            if outcome:
                row["df"] = outcome["df"] or math.inf
                row["approximate"] = record.get("approximate", False)
                row["exclusions"] = len(record["excluded"])
            rows.append(row)
    return rows


def duckdb_rows(table: duckdb.DuckDBPyRelation) -> list[dict]:
    return [dict(zip(table.columns, row)) for row in table.fetchall()]


def main(folder: Path) -> None:
    parquet, csv = folder / "results.parquet", folder / "results.csv"
    empty_is_null = pyarrow.csv.ConvertOptions(strings_can_be_null=True)
    tables = {
        "pyarrow, Parquet": pyarrow.parquet.read_table(parquet).to_pylist(),
        "pyarrow, CSV": pyarrow.csv.read_csv(csv, convert_options=empty_is_null).to_pylist(),
        "DuckDB, Parquet": duckdb_rows(duckdb.read_parquet(str(parquet))),
        # DuckDB takes a column of T for booleans. The small sample stands for a large file.
        "DuckDB, CSV": duckdb_rows(duckdb.read_csv(str(csv), dtype={"test": "VARCHAR"}, sample_size=100)),
        "polars, Parquet": polars.read_parquet(parquet).to_dicts(),
        # By default polars takes a column that is empty in the first 100 rows for text.
        "polars, CSV": polars.read_csv(csv, infer_schema_length=None).to_dicts(),
    }
    expected = expected_rows(folder / "results.jsonl")
    assert polars.read_csv(csv).height == len(expected)
    columns = pyarrow.parquet.read_schema(parquet).names
    wanted = [{column: row.get(column) for column in columns} for row in expected]
    for reader, rows in tables.items():
        for number, (got, want) in enumerate(zip(rows, wanted, strict=True), 1):
            assert got == want, f"{reader}, row {number}: {got.items() ^ want.items()}"


if __name__ == "__main__":
    main(Path(sys.argv[1]))
