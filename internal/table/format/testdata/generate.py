"""Write the fixtures of this folder with the programs that users' files come from.

Run it here, with pyarrow, pandas, polars, duckdb, openpyxl, XlsxWriter, xlwt
and pyreadstat installed. Every study_* file holds the table of study.csv. Each
Parquet file names its writer's version in its footer.
"""

import csv
import datetime
import decimal
import uuid
from collections.abc import Sequence

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import xlsxwriter
import xlwt

Row = tuple[int, str, int, str | None, float, float | None]

NAMES = ["subject", "sequence", "period", "trt", "Cmax", "AUC"]
MOMENT = datetime.datetime(2024, 2, 29, 8, 30)


def make_rows() -> list[Row]:
    """Invent a 2x2 study, with gaps in a column of text and one of numbers."""
    rows: list[Row] = []
    for i in range(80):
        subject, period = i // 2 + 1, i % 2 + 1
        sequence = ("TR", "RT")[subject % 2]
        treatment = None if i == 17 else sequence[period - 1]
        auc = None if i % 13 == 5 else (100_003 + 7_919 * i) / 100
        rows.append((subject, sequence, period, treatment, (1_230 + 37 * i) / 100, auc))
    return rows


def write_pyarrow(study: pa.Table) -> None:
    def write(name: str, table: pa.Table = study, **options: object) -> None:
        pq.write_table(table, f"study_pyarrow_{name}.parquet", store_schema=False, **options)

    def cast(**types: pa.DataType) -> pa.Table:
        return study.cast(pa.schema([(f.name, types.get(f.name, f.type)) for f in study.schema]))

    for codec in ("none", "snappy", "gzip", "brotli", "zstd", "lz4"):
        write(codec, compression=codec)
    write("format1", version="1.0")
    write("plain", use_dictionary=False)
    small_pages = {"data_page_size": 32, "write_batch_size": 7}
    write("groups", row_group_size=33, write_page_index=True, write_page_checksum=True, **small_pages)
    write("dictionary_overflow", dictionary_pagesize_limit=2, write_statistics=False, **small_pages)
    delta = {
        "subject": "DELTA_BINARY_PACKED",
        "period": "BYTE_STREAM_SPLIT",
        "sequence": "DELTA_BYTE_ARRAY",
        "trt": "DELTA_LENGTH_BYTE_ARRAY",
        "Cmax": "BYTE_STREAM_SPLIT",
        "AUC": "BYTE_STREAM_SPLIT",
    }
    write("delta_v2", use_dictionary=False, column_encoding=delta, data_page_version="2.0", write_statistics=False, **small_pages)
    write("narrow", cast(subject=pa.uint8(), period=pa.int16(), Cmax=pa.float32(), AUC=pa.float32(), trt=pa.binary()))
    decimals = cast(Cmax=pa.decimal128(6, 2), AUC=pa.decimal128(12, 2))
    write("decimal_integers", decimals, store_decimal_as_integer=True)
    write("decimal_delta", decimals, use_dictionary=False, column_encoding={"Cmax": "DELTA_BYTE_ARRAY", "AUC": "BYTE_STREAM_SPLIT"})
    write("decimal_bytes", decimals.cast(cast(Cmax=pa.decimal128(38, 30), AUC=pa.decimal256(50, 2)).schema))
    write("strings", cast(subject=pa.string(), Cmax=pa.string(), AUC=pa.large_string()))
    required = [field.with_nullable(study[field.name].null_count > 0) for field in study.schema]
    write("required", study.cast(pa.schema(required)))
    nested = study.add_column(0, "visit", pa.array([{"day": 1, "notes": ["a", "b"]}] * len(study)))
    write("nested", nested.add_column(4, "samples", pa.array([[1.5, 2.5]] * len(study))))


def write_types() -> None:
    columns = {
        "flag": pa.array([True, None, False]),
        "id": pa.array([2**53 + 1, None, 7], pa.int64()),
        "u32": pa.array([2**32 - 1, None, 7], pa.uint32()),
        "u64": pa.array([2**64 - 1, None, 7], pa.uint64()),
        "half": pa.array([-1.5, None, 2.0**-24], pa.float32()).cast(pa.float16()),
        "cents": pa.array([decimal.Decimal("-0.1"), None, decimal.Decimal("12.3")], pa.decimal128(38, 25)),
        "nan": pa.array([float("nan"), None, float("inf")]),
        "day": pa.array([MOMENT.date(), None, datetime.date(1960, 1, 1)]),
        "moment": pa.array([MOMENT, None, MOMENT], pa.timestamp("ns")),
        "clock": pa.array([MOMENT.time(), None, datetime.time(0)], pa.time32("ms")),
        "uuid": pa.array([uuid.UUID(int=255).bytes, None, None], pa.uuid()),
        "nothing": pa.nulls(3),
        "name": pa.array([" Müller ", None, "007"]),
        "NAME": pa.array([None, None, None], pa.string()),
    }
    pq.write_table(pa.table(columns), "types.parquet", store_schema=False)
    pq.write_table(pa.table({"moment": [MOMENT]}), "int96.parquet", use_deprecated_int96_timestamps=True, store_schema=False)


def write_frames(frame: pd.DataFrame) -> None:
    frame.astype({"subject": "float64", "period": "Int8", "trt": "category", "AUC": "Float64"}).to_parquet("study_pandas.parquet")
    frame.iloc[[2, 0, 1]].to_parquet("pandas_index.parquet")
    polars = pl.read_csv("study.csv")
    polars.write_parquet("study_polars.parquet")
    polars.cast({"sequence": pl.Categorical, "trt": pl.Enum(["R", "T"]), "Cmax": pl.Float32, "AUC": pl.Decimal(10, 2)}).write_parquet(
        "study_polars_typed.parquet", compression="lz4", row_group_size=33)
    duckdb.sql("COPY (FROM 'study.csv') TO 'study_duckdb.parquet'")
    duckdb.sql("""
        COPY (SELECT subject::HUGEINT AS subject, INTERVAL 1 DAY AS washout, sequence, period::UTINYINT AS period,
                     MAP {'a': 1} AS extra, trt::ENUM('R', 'T') AS trt, Cmax::FLOAT AS Cmax, AUC::DECIMAL(30, 4) AS AUC
              FROM 'study.csv')
        TO 'study_duckdb_v2.parquet' (PARQUET_VERSION v2, COMPRESSION zstd)""")


def write_transport(frame: pd.DataFrame) -> None:
    pyreadstat.write_xport(frame, "study_readstat.xpt", table_name="PP", file_format_version=5)
    labels = {"Cmax": "A label that is too long for the forty bytes of version 5"}
    pyreadstat.write_xport(frame, "study_readstat8.xpt", table_name="PARAMETERS", file_format_version=8, column_labels=labels)
    pyreadstat.write_xport(pd.DataFrame({"AUC_to_infinity": [1.5]}), "long_name.xpt", file_format_version=8)
    dated = pd.DataFrame({"DAY": [MOMENT.date()], "MOMENT": [MOMENT], "VALUE": [-0.1]})
    pyreadstat.write_xport(dated, "dates.xpt", table_name="EX", file_format_version=5, column_labels={"VALUE": "Result"})


def write_workbooks(rows: Sequence[Row]) -> None:
    book = openpyxl.Workbook()
    book.worksheets[0].append(["Prepared for the sponsor"])
    sheet = book.create_sheet("PK")
    for row in [["Study 12, fasting"], [], NAMES, *rows, [], ["Values are as reported."]]:
        sheet.append(row)
    sheet.merge_cells("A1:F1")
    book.save("study_openpyxl.xlsx")

    for name, options in (("shared", {}), ("inline", {"constant_memory": True})):
        with xlsxwriter.Workbook(f"study_xlsxwriter_{name}.xlsx", options) as written:
            page = written.add_worksheet()
            page.write_row(2, 1, NAMES)
            for i, values in enumerate(rows, 3):
                page.write_row(i, 1, values)
                page.write_formula(i, 5, f"={values[4]}", None, values[4])

    with xlsxwriter.Workbook("cells.xlsx") as written:
        page = written.add_worksheet()
        page.write_row(0, 0, ["id", "value"])
        page.write_column(1, 0, range(1, 7))
        page.write_formula(1, 1, "=1+1")
        page.write_formula(2, 1, "=1/0", None, "#DIV/0!")
        page.write_formula(3, 1, '="T"', None, "T")
        page.write_rich_string(4, 1, "AUC", written.add_format({"font_script": 2}), "0-t")
        page.write_datetime(5, 1, MOMENT, written.add_format({"num_format": "dd.mm.yyyy hh:mm"}))
        page.write_number(6, 1, 1234.5678, written.add_format({"num_format": '#,##0.0 "days"'}))


def write_old_workbooks(rows: Sequence[Row]) -> None:
    def save(book: xlwt.Workbook, path: str, **sheets: Sequence[Sequence[object]]) -> None:
        for name, content in sheets.items():
            sheet = book.add_sheet(name)
            for r, values in enumerate(content):
                for c, value in enumerate(values):
                    sheet.write(r, c, value)
        book.save(path)

    # The notes are so long that the list of strings is split among several records.
    save(xlwt.Workbook(), "study_xlwt.xls", Notes=[["é" * 9000], ["試" * 5000]], PK=[["Study 12, fasting"], [], NAMES, *rows])
    save(xlwt.Workbook(), "continued.xls", First=[NAMES, *rows[:40]], Second=rows[40:])

    book = xlwt.Workbook()
    sheet = book.add_sheet("PK")
    sheet.write(0, 0, "id")
    sheet.write(0, 1, "value")
    sheet.write_merge(1, 6, 0, 0, 1)
    sheet.write(1, 1, xlwt.Formula("1+1"))
    sheet.row(2).set_cell_error(1, "#DIV/0!")
    sheet.write(3, 1, True)
    sheet.write(4, 1, "Тест µ")
    sheet.write(5, 1, MOMENT, xlwt.easyxf(num_format_str="dd.mm.yyyy hh:mm"))
    sheet.write(6, 1, -1234.5678, xlwt.easyxf("font: struck_out on"))
    sheet.row(3).hidden = True
    book.save("cells.xls")


def main() -> None:
    rows = make_rows()
    with open("study.csv", "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([NAMES, *rows])
    study = pa.table(dict(zip(NAMES, map(list, zip(*rows)))))
    write_pyarrow(study)
    write_types()
    write_frames(study.to_pandas())
    write_transport(study.to_pandas())
    write_workbooks(rows)
    write_old_workbooks(rows)


if __name__ == "__main__":
    main()
