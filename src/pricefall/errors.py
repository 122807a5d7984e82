"""The errors that pricefall raises. All are `ValueError`s."""


class PricefallError(ValueError):
    """The base of all errors that pricefall raises for bad input."""


class MarketError(PricefallError):
    """Values or arguments that do not describe a market."""


class FileError(PricefallError):
    """A file that cannot be read or written, or that could be read in more than one way."""


class LimitError(PricefallError):
    """Input that is too large for the method, or an auction that ran out of rounds."""


class BidderError(PricefallError):
    """A live bidder whose answers fit no set of values."""


class MissingExtraError(PricefallError, ImportError):
    """A feature needs an optional dependency that is not installed."""
