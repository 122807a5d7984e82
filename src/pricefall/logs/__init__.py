"""Clearing every auction in a log of bids.

A first pass reads the log in *pieces*, of 16 MB of text or a million rows, and deals the rows into
*buckets* of about a million by a hash of the auction's id. A second pass clears one bucket at a
time on each thread. Roles are judged from the first megabyte of text, or the first 50,000 rows. A
shuffled log shows little of each auction there, so the choice of the good's column is checked
again once the auctions are whole.

On a cluster, the client reads all of a text file once, to find where its rows end; of a Parquet
file it reads the footer and the first rows. Text that is compressed or not in UTF-8 is converted
first, and kept with LZ4: in the temporary folder, or on a cluster in the draft of a folder of
trades, and failing that in the client's and the scheduler's memory, as tables, workbooks and JSON
are. Trades for one file wait on the workers until the client fetches them, a bucket at a time.

Each piece sends a parcel to each bucket, so parcels grow with the square of the log's size: ten
billion bids would make 100 million, at about 0.2 ms each. Where pieces keep to ranges of ids there
are none. The log is then read twice, and the run stops if its number of rows has changed. A Dask
frame that comes of a join, a sort or a shuffle is always shuffled again, since what Dask says of
its partitions can be wrong, and they may differ from one reading to the next.
"""

from pricefall.logs._open import judge_log as judge_log
from pricefall.logs._open import opened_log as opened_log
from pricefall.logs._outcome import LogOutcome
from pricefall.logs._run import clear_log
from pricefall.logs._sales import Sales as Sales
from pricefall.logs._sales import read_sales as read_sales
from pricefall.logs._write import check_file_name as check_file_name
from pricefall.logs._write import refuse_touching as refuse_touching
from pricefall.logs._write import write_rows as write_rows

__all__ = ["LogOutcome", "clear_log"]
