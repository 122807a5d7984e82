"""Opens a log and cuts it up: to be cleared, to be inspected, or to be read whole."""

from collections.abc import Iterator

from pricefall._arguments import FilePath, is_frame, is_instance
from pricefall._reading import (
    FACTORS,
    Name,
    Names,
    Options,
    Reading,
    job_in,
    listed,
    opened,
    refuse_unheeded,
)
from pricefall._storage import Place, place_of
from pricefall._text import inert, listing
from pricefall.errors import MarketError
from pricefall.logs._clear import Bucket
from pricefall.logs._parse import Facts, parsed
from pricefall.logs._parts import Listing, list_log
from pricefall.logs._pieces import Cutter, Piece


def opened_log(
    log: FilePath, options: Options, job: str, filesystem: object = None
) -> tuple[Place, Reading]:
    """A problem file's roles become options, so that they hold for every part."""
    reading = Reading("", options, job=job)
    if job_in(str(log)[:1000]):
        named, reading = opened(log, options, job)
        log = str(named)
    place = place_of(log, filesystem)
    reading.name = inert(place.name)
    said = {str(name) for role in (*FACTORS, "scale") for name in options.columns(role)}
    for line in reading.saved["table"].columns if reading.saved else ():
        if line.role != "auction" and line.text not in said:
            option = f"{line.role.replace('skipped', 'ignore')}_column"
            reading.said = reading.said.changed({option: line.text or line.number})
    return place, reading


def judge_log(log: Place, by: Names, reading: Reading) -> None:
    """Reads only so far as to fill in `reading`, for `inspect`."""
    cutter, pieces = _cut(log, by, reading)
    if next(pieces, None) is None:
        cutter.finish()


def whole_log(log: Place, by: Names, reading: Reading) -> Bucket:
    """All the rows at once, for what cannot be done auction by auction."""
    cutter, pieces = _cut(log, by, reading)
    read = [parsed(each.read(), each.reading) for each in list(pieces)]
    cutter.finish()
    refuse_unheeded(reading)
    if not read:
        raise reading.error("there are no bids in it")
    return Bucket([lot for _, lot in read], Facts(0, 0, 0.0, {}).merged([own for own, _ in read]))


def _cut(log: Place, by: Names, reading: Reading) -> tuple[Cutter, Iterator[Piece]]:
    files = list_log(log, reading)
    cutter = Cutter(key_names(by), reading, len(files.parts) > 1, None)
    return cutter, pieces_of(log, files, cutter, reading)


def key_names(by: Names) -> list[Name]:
    if not (names := listed(by)) or len(set(map(str, names))) < len(names):
        raise MarketError("by must name one column or more, and each only once")
    return names


def pieces_of(log: object, files: Listing, cutter: Cutter, reading: Reading) -> Iterator[Piece]:
    if is_frame(log) or is_instance(log, "dask.dataframe", "DataFrame"):
        yield from cutter.of_frame(log)
    elif not files.parts:
        skipped = f"; it has only {listing(files.skipped)}" if files.skipped else ""
        raise reading.error(f"expected a file of bids, a folder of them, or a table{skipped}")
    for part in files.parts:
        yield from cutter.of_file(part)
