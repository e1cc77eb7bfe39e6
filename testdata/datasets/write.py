"""Writes one simulated table as the real writers of partitioned data sets do.

    pip install pyarrow duckdb polars 'dask[dataframe]' pyspark   # Spark needs Java
    python write.py

whole.csv is the table in one file. Each folder beside it holds the same rows.
"""

import math
import random
import shutil
from pathlib import Path

import dask.dataframe as dd
import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
from pyspark.sql import SparkSession

HERE = Path(__file__).parent
# Each writer escapes these characters in its own way.
STUDIES = ["A/1 é", "B=2+50%"]


def simulate() -> pd.DataFrame:
    rng = random.Random(1)
    rows = []
    for study in STUDIES:
        for subject in range(1, 13):
            sequence, level = ["TR", "RT"][subject % 2], rng.gauss(0, 0.3)
            for period, treatment in enumerate(sequence, 1):
                auc, cmax = (round(typical * math.exp(level + rng.gauss(0, 0.15)), 2) for typical in (900, 80))
                # A laboratory that is often missing gives the writers' default partition.
                lab = None if subject % 3 else "X"
                rows.append((study, lab, subject, sequence, period, treatment, auc, cmax))
    return pd.DataFrame(rows, columns=["study", "lab", "subject", "sequence", "period", "treatment", "AUC", "Cmax"])


def folder(name: str) -> str:
    shutil.rmtree(HERE / name, ignore_errors=True)
    return str(HERE / name)


def write_pyarrow(frame: pd.DataFrame) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    written: list[pq.FileMetaData] = []
    root = folder("pyarrow-parquet")
    pq.write_to_dataset(table, root, partition_cols=["study", "lab"], metadata_collector=written)
    pq.write_metadata(written[0].schema.to_arrow_schema(), f"{root}/_metadata", metadata_collector=written)
    ds.write_dataset(table, folder("pyarrow-csv"), format="csv", partitioning=["treatment"], partitioning_flavor="hive")

    # Appends by different jobs: other orders and types of column, and no rows at all.
    root = folder("pyarrow-mixed")
    Path(root).mkdir()
    first, second = table.slice(0, 15), table.slice(15)
    second = second.set_column(2, "subject", second["subject"].cast(pa.string()))
    second = second.set_column(4, "period", second["period"].cast(pa.float32()))
    for number, part in enumerate([table.slice(0, 0), first, second.select(second.column_names[::-1])]):
        pq.write_table(part, f"{root}/part-{number}.parquet")


def write_duckdb(frame: pd.DataFrame) -> None:
    duckdb.register("pk", frame)
    duckdb.sql(f"COPY pk TO '{folder('duckdb-parquet')}' (FORMAT parquet, PARTITION_BY (study, lab))")
    duckdb.sql(f"COPY pk TO '{folder('duckdb-csv')}' (FORMAT csv, COMPRESSION gzip, PARTITION_BY (period), WRITE_PARTITION_COLUMNS)")


def write_polars(frame: pd.DataFrame) -> None:
    table = pl.from_pandas(frame)
    table.write_parquet(folder("polars-parquet"), partition_by=["study", "lab"])
    table.lazy().sink_csv(pl.PartitionBy(folder("polars-csv"), max_rows_per_file=30), mkdir=True)


def write_dask(frame: pd.DataFrame) -> None:
    table = dd.from_pandas(frame, npartitions=2)
    table.to_parquet(folder("dask-parquet"), partition_on=["lab"], write_metadata_file=True)
    table.to_csv(folder("dask-csv"))


def write_spark(frame: pd.DataFrame) -> None:
    spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").config("spark.driver.host", "127.0.0.1").getOrCreate()
    table = spark.read.csv(str(HERE / "whole.csv"), header=True, inferSchema=True)
    table.write.partitionBy("study", "lab").parquet(folder("spark-parquet"))
    table.repartition(3).write.csv(folder("spark-csv"), header=True)
    table.repartition(2).write.csv(folder("spark-headless"))
    spark.stop()


if __name__ == "__main__":
    whole = simulate()
    whole.to_csv(HERE / "whole.csv", index=False)
    for write in (write_pyarrow, write_duckdb, write_polars, write_dask, write_spark):
        write(whole)
