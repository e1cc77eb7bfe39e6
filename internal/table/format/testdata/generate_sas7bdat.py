"""Write study.csv as SAS data sets in each of their forms.

No free program writes all of them, so this one does. Each file is read back with
pyreadstat, which must find the table of study.csv. Run it here, after generate.py.
"""

import itertools
import struct
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import pyreadstat

MAGIC = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
PAGE = 2048
# A name, whether it is numeric, and its width. Short numbers lose their last bytes.
COLUMNS = [("subject", True, 3), ("sequence", False, 40), ("period", True, 4), ("trt", False, 40), ("Cmax", True, 8), ("AUC", True, 8)]
ROW = sum(width for _, _, width in COLUMNS)
Part = tuple[bytes, int, int]  # a subheader, with its pointer's compression and type


def run_length(row: bytes) -> bytes:
    packed = b""
    for byte, run in itertools.groupby(row):
        count = len(list(run))
        if byte == 32 and count >= 17:
            packed += bytes([0x60, count - 17])
        elif byte == 0 and 2 <= count <= 17:
            packed += bytes([0xF0 + count - 2])
        elif 3 <= count <= 18:
            packed += bytes([0xC0 + count - 3, byte])
        else:
            packed += bytes([0x80 + count - 1]) + bytes([byte]) * count
    return packed


def ross(row: bytes) -> bytes:
    items: list[bytes] = []
    at = 0
    while at < len(row):
        count = len(row[at:]) - len(row[at:].lstrip(row[at : at + 1]))
        back = at - row.rfind(row[at : at + count], 0, at)
        if 16 <= count and back <= at:
            items.append(bytes([0x20 + (back - 3) % 16, (back - 3) // 16, count - 16]))
        elif count >= 19:
            items.append(bytes([0x10 + (count - 19) % 16, (count - 19) // 16, row[at]]))
        elif count >= 3:
            items.append(bytes([count - 3, row[at]]))
        else:
            items.append(row[at : at + 1])
            count = 1
        at += count
    groups = [items[i : i + 16] for i in range(0, len(items), 16)]
    return b"".join(sum(0x8000 >> i for i, item in enumerate(g) if len(item) > 1).to_bytes(2, "big") + b"".join(g) for g in groups)


@dataclass
class Writer:
    order: str
    word: int
    compress: Callable[[bytes], bytes] | None = None

    def pack(self, layout: str, *values: float) -> bytes:
        """Pack as struct does, with W for a word."""
        return struct.pack(self.order + layout.replace("W", "i" if self.word == 4 else "q"), *values)

    def row(self, values: pd.Series) -> bytes:
        row = b""
        for name, numeric, width in COLUMNS:
            if numeric:
                row += struct.pack(">d", values[name])[:width][:: 1 if self.order == ">" else -1]
            else:
                row += ("" if pd.isna(values[name]) else values[name]).encode().ljust(width)
        return row

    def descriptions(self, rows: int, first_rows: int) -> list[Part]:
        def listed(signature: int, entries: bytes) -> Part:
            return self.pack("WH6x", signature, len(entries) + 8) + entries + bytes(self.word + 4), 0, 1

        text = bytes(4) + {None: b" " * 8, run_length: b"SASYZCRL", ross: b"SASYZCR2"}[self.compress] + b" " * 16
        names, attributes, offset = b"", b"", 0
        for name, numeric, width in COLUMNS:
            names += self.pack("3H2x", 0, 8 + len(text), len(name))
            attributes += self.pack("WIHBx", offset, width, 4, 1 if numeric else 2)
            text, offset = text + name.encode().ljust(8), offset + width
        sizes = b"\xf7" * 4 + bytes(5 * self.word - 4) + self.pack("11W", ROW, rows, 0, 0, len(COLUMNS), 0, 0, 0, PAGE, 0, first_rows)
        sizes = sizes.ljust(362 if self.word == 4 else 690, b"\0") + self.pack("3H112x", 0, 12, 8 if self.compress else 0)
        count = b"\xf6" * 4 + bytes(self.word - 4) + self.pack("2W", len(COLUMNS), 0)
        formats = [(self.pack("W", -1026).ljust(40 + 3 * self.word, b"\0"), 0, 1)] * len(COLUMNS)
        return [(sizes, 0, 0), (count, 0, 0), listed(-3, text), listed(-1, names), listed(-4, attributes), *formats]

    def page(self, kind: int, parts: list[Part], rows: list[bytes]) -> bytes:
        start, end = bytes(4 * self.word) + self.pack("3H2x", kind, len(parts) + len(rows), len(parts)), b""
        for content, compression, part_type in parts:
            end = content + end
            start += self.pack("2W2B", PAGE - len(end), len(content), compression, part_type) + bytes(self.word - 2)
        start += bytes(len(start) % 8) + b"".join(rows)
        assert len(start) + len(end) <= PAGE
        return start.ljust(PAGE - len(end), b"\0") + end

    def file(self, frame: pd.DataFrame) -> bytes:
        rows = [self.row(values) for _, values in frame.iterrows()]
        if self.compress:
            # SAS leaves a row as it is where compression gains nothing.
            parts = [(self.compress(row), 4, 1) if i % 10 else (row, 0, 1) for i, row in enumerate(rows)]
            pages = [self.page(0, self.descriptions(len(rows), 0), [])] + [self.page(0, parts[i : i + 20], []) for i in range(0, len(rows), 20)]
        else:
            pages = [self.page(0x200, self.descriptions(len(rows), 2), rows[:2])] + [self.page(0x100, [], rows[i : i + 19]) for i in range(2, len(rows), 19)]
        wide = 0x33 if self.word == 8 else 0x22
        head = (MAGIC + bytes([wide, 0x22, 0, wide, 0x33, self.order == "<", 2, ord("1")])).ljust(70, b"\0") + bytes([20])
        head = (head.ljust(84, b"\0") + b"SAS FILE" + b"PP".ljust(64) + b"DATA    ").ljust(192 + self.word, b"\0")
        head += self.pack("2IW8x", 1024, PAGE, len(pages)) + b"9.0401M6"
        return head.ljust(1024, b"\0") + b"".join(pages)


def main() -> None:
    frame = pd.read_csv("study.csv")
    for name, writer in {
        "32_little": Writer("<", 4),
        "64_big": Writer(">", 8),
        "64_little_char": Writer("<", 8, run_length),
        "32_big_binary": Writer(">", 4, ross),
    }.items():
        path = f"study_{name}.sas7bdat"
        with open(path, "wb") as file:
            file.write(writer.file(frame))
        pd.testing.assert_frame_equal(pyreadstat.read_sas7bdat(path)[0], frame.fillna({"trt": ""}), check_dtype=False, check_exact=True)


if __name__ == "__main__":
    main()
