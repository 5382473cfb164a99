"""Small files that would unpack to gigabytes, and large ones that would take minutes."""

import json
import struct
import subprocess
import sys
import zipfile
import zlib

import cv2
import numpy as np
import tifffile

from calibrator.formats.exr import write_exr

SIDE = 30_000
UNDER_A_CAP = """
import json, resource, sys
from calibrator.cli.main import run
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60,) * 2)
for command in json.loads(sys.argv[1]):
    run([*command, "--json"])
"""


def png():
    content = bytearray(cv2.imencode(".png", np.zeros((1, 1), np.uint8))[1])
    content[16:24] = struct.pack(">II", SIDE, SIDE)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    return content


def jpeg():
    content = bytearray(cv2.imencode(".jpg", np.zeros((8, 8), np.uint8))[1])
    at = content.index(b"\xff\xc0") + 5
    content[at : at + 4] = struct.pack(">HH", 13_000, 13_000)
    return content


def exr(folder):
    write_exr(folder / "small.exr", np.zeros((1, 1)))
    content = bytearray((folder / "small.exr").read_bytes())
    at = content.index(b"dataWindow\0box2i\0") + 21
    content[at : at + 16] = struct.pack("<4i", 0, 0, SIDE, SIDE)
    return content + bytes(1 << 16)  # room for its table of offsets


def write_archives(folder):
    tifffile.imwrite(folder / "a.tif", np.zeros((1, 1), np.float32))
    with tifffile.TiffFile(folder / "a.tif", mode="r+") as file:
        for name in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages.first.tags[name].overwrite(SIDE)
    for name, member in (("a.npz", "lcd.npy"), ("a.xlsx", "xl/sharedStrings.xml")):
        with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(member, bytes(129 << 20))
    with (folder / "huge.json").open("wb") as file:
        file.truncate(4 << 30)


def test_each_is_refused_by_its_limit_under_a_cap_on_memory_and_time(tmp_path):
    write_archives(tmp_path)
    lattice = b'name="x"\nlcd={width=480,height=270}\n[backlight]\nlayout="grid"\norigin=[0,0]\npitch=[0.001,0.001]\n'
    files = {
        "a.png": png(),
        "a.jpg": jpeg(),
        "a.exr": exr(tmp_path),
        "a.hdr": b"#?RADIANCE\n\n-Y 30000 +X 30000\n",
        "rows.csv": b"1,2\n" * 2_000_000,
        "cells.csv": (b"1," * 4000 + b"\n") * 4000,
        "line.csv": b"(" * 1_000_000,
        "deep.json": b'{"format": 1, "display": ' + b"[" * 500 + b"]" * 500 + b"}",
        "deeper.json": b"[" * 1_000_000,
        "deep.toml": b"a = " + b"[" * 100_000,
        "dotted.toml": b"a." * 100_000 + b"a = 1",
        "leds.toml": lattice + b"rows=200000\ncolumns=200000",
        "narrow.toml": lattice + b"rows=2\ncolumns=2",
        "bright.toml": lattice + b"rows=1\ncolumns=1\npeak_cd_m2=1e300",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    commands = [
        *(["fit-psf", name] for name in ("a.png", "a.jpg", "a.exr", "a.hdr", "a.tif")),
        ["merge", "a.png", "a.jpg", "-o", "out.exr"],
        *(["fit-response", name] for name in ("rows.csv", "cells.csv", "line.csv", "a.xlsx")),
        *(["analyze", name] for name in ["huge.json", *files] if name.endswith((".json", ".toml"))),
        *(["estimate", name, "--profile", "sim2-hdr47", "-o", "out.exr"] for name in ("a.png", "a.npz")),
    ]
    child = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, json.dumps(commands)], cwd=tmp_path, capture_output=True, text=True
    )
    assert child.returncode == 0, child.stderr
    for command, line in zip(commands, child.stdout.splitlines(), strict=True):
        assert command[1] in line or "An LED" in line
        assert "limit" in line or "far larger" in line, line
