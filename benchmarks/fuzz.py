"""Damages files at random, and shows any failure that is not one of towdaq's own errors.

python -m benchmarks.fuzz [SECONDS] [SEED] [SAMPLE...]
"""

import random
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from daq_app.config.campaign import CampaignConfig
from daq_app.config.toml_file import TomlFile
from daq_app.errors import TowdaqError
from daq_app.importers.formats import read_tables
from daq_app.importers.imported_run import as_run
from daq_app.importers.options import ImportOptions
from daq_app.storage import journal
from daq_app.storage.setup import ChannelRecipe, Event, RunSetup, Stream
from daq_app.workflow.importing.preview import listing
from drivers.source import Block

SEGMENT = (
    "\nChannels\t2\nSamples\t3\t1\nDate\t2024/03/01\t2024/03/01\nTime\t10:00:0{0},5\t10:00:0{0},5\n"
    "Y_Unit_Label\tN\tg\nX0\t0\t0\nDelta_X\t0,333333\t1\n***End_of_Header***\nX_Value\ta\tb\tComment\n"
    "0,0\t1,5\t2\n0,333333\t1,6\t\tnote\n0,666667\t1,7\n"
)
TEXTS = (
    'Run 1, sample rate 10 Hz\n"t",X [N],z_mm\n' + "".join(f"{n / 10},{n}.5,-1e-3\n" for n in range(90)) + "Mean,1,2\n",
    "Datum;X\n[-];[kgf]\n" + "".join(f"01.03.2024 23:59:{n // 4:02d};1.23{n % 10},5\n" for n in range(120)),
    "# t X\n" + "".join(f"11:59:{n:02d}.{n * 7 % 10}  {n}\n" for n in range(60)),
    "HBM_CATMAN_DATAFILE_40\nSEPARATOR: 9\nMAXLINES: 3\n\nTime\ta\tb\ns\tN\tmm\ndt =20 ms\tdt =20 ms\tdt =1 s\n\n"
    "0.00\t1\t2\n0.02\t1\t\n0.04\t1\t\n",
    "LabVIEW Measurement\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\n"
    + SEGMENT.format(1)
    + SEGMENT.format(2),
)
PIECES = [
    *(bytes([each]) for each in b'\n\r\t ,;.:-"#0e\0\xff'),
    b"NaN",
    b"1e308",
    b"1e-300",
    b"9" * 30,
    b"\n\n",
    b"inf",
]
CONDITION = CampaignConfig.parse(TomlFile("format = 1", "campaign.toml")).choose(None)


def damaged(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice((1, 1, 2, 5, 20))):
        at, size = rng.randrange(len(content) + 1), rng.choice((0, 1, 1, 3, 30, 10**9 if rng.random() < 0.3 else 1))
        other = rng.randrange(len(content) + 1)
        new = rng.choice((b"", rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1), content[other : other + 40]))
        content = content[:at] + new + content[at + size :]
    return content


def read_as_table(path: Path) -> None:
    listing(path, ImportOptions())
    tables = read_tables(path, ImportOptions().reading)
    names = [column.name for table in tables for column in table.columns]
    for mappings in ({"time": names[0], "resistance": names[1 % len(names)]}, {"probe": names[-1]}):
        with suppress(TowdaqError):
            list(as_run(tables, ImportOptions(mappings), CONDITION, "", "").blocks)


def read_as_journal(path: Path) -> None:
    journal.read_setup(path)
    list(journal.read_entries(path))


def sample_journal(path: Path) -> bytes:
    stream = Stream(name="chassis", inputs=("lift",), rate_hz=10)
    channel = ChannelRecipe(name="lift", unit="N", stream="chassis", zero="rest")
    setup = RunSetup(hardware="simulated", measured=False, condition="c", streams=(stream,), channels=(channel,))
    blocks = [journal.StreamBlock(0, Block(20 * n, np.ones((1, 20)))) for n in range(9)]
    with closing(journal.JournalWriter(path, setup)) as writer:
        for entry in (*blocks, Event(time=1, kind="note", text="a note")):
            writer.append(entry)
    return path.read_bytes()


def main(seconds: str = "120", seed: str = "0", *samples: str) -> None:
    warnings.simplefilter("error")
    rng, outcomes, seen = random.Random(int(seed)), Counter[str](), set()
    path, end = Path(tempfile.mkdtemp(), "damaged"), time.monotonic() + float(seconds)
    originals = [(text.encode(), read_as_table) for text in TEXTS] + [(sample_journal(path), read_as_journal)]
    originals += [(Path(each).read_bytes(), read_as_table) for each in samples]
    while time.monotonic() < end:
        content, read = rng.choice(originals)
        path.write_bytes(damaged(content, rng))
        try:
            read(path)
            outcomes["read"] += 1
        except TowdaqError:
            outcomes["refused"] += 1
        except Exception as error:
            outcomes["failed"] += 1
            if (
                place := tuple((each.filename, each.lineno) for each in traceback.extract_tb(error.__traceback__))[-2:]
            ) not in seen:
                seen.add(place)
                print(f"Kept as {path.rename(path.with_name(f'failure-{len(seen)}'))}:", traceback.format_exc(-2))
    print(dict(outcomes))
    sys.exit(bool(seen))


if __name__ == "__main__":
    main(*sys.argv[1:])
