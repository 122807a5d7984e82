"""The words by which columns and special rows are recognised."""

import re
from functools import lru_cache

_WORDS = {
    "buyer": "buyer bidder advertiser agent customer user participant client company campaign"
    " paddle",
    "good": "good item slot product lot object placement position sku asset listing",
    "value": "maxcpc value bid valuation bidvalue bidamount bidprice wtp willingnesstopay",
    "amount": "amount price offer utility cpm cpc score worth",
    "reserve": "reserve reserveprice floor floorprice bidfloor minprice minimumprice"
    " minbid minimumbid",
    "supply": "supply copies stock capacity",
    "quota": "quota",
    "quality": "quality qualityscore",
    "weight": "weight",
    "index": "id name index label unnamed0",
}
_ROLE_OF = {word: role for role, words in _WORDS.items() for word in words.split()}

TOTAL_PATTERN = (
    r"(?i)^(((grand |sub-?)?totals?|sum|summe|gesamt|average|mean)( bids?| value| amount)?"
    r"|all|(highest|best) bid)( ?\(.*\))?:?$"
)
RESERVE_PATTERN = r"(?i)^reserves?( price)?$"


@lru_cache(maxsize=8192)
def role(heading: str) -> str | None:
    """What a heading stands for: "Bidder ID" is a buyer, and "Bids (USD)" a value."""
    words = re.findall(r"[^\W_]+", re.split(r"[(\[/\\]", heading[:100].casefold())[0])
    word = re.sub(r"(?<=...)(usd|eur|gbp)$", "", "".join(words))
    named = _ROLE_OF.get(re.sub(r"(id|name)s?$", "", word))  # But a bid's id is no bid.
    if named in ("buyer", "good"):
        return named
    return _ROLE_OF.get(word) or _ROLE_OF.get(word.removesuffix("s"))
