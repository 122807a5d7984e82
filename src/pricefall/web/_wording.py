"""The command's messages, for someone who has no flags to type."""

import re

_REMEDIES = (
    (
        r"; give pricefall assign a --score.*",
        "; in the job “Place people”, each can be given a number",
    ),
    (
        r"pricefall pace and pricefall rent, .*--budget-column",
        "the jobs “Spend budgets” and “Share a rent”",
    ),
    (r"pass --budget, or add", "add a rule that gives the budgets, or"),
    (r"choose a sheet with --sheet", "choose a sheet"),
    (r"--transpose would make", "turning the table would make"),
    (r"; --details adds a file", ""),
    (r"so give the --rent", "so add the rent as a rule"),
    (r"; pass --supply\b", "; add a rule that gives the places"),
    (r";? ?explain, report and verify take --assign", ""),
    (r"(use|for|with) pricefall assign", r"\1 the job “Place people” or “Award a tender”"),
    (r"\bpass (?=--)", "under “More settings”, choose "),
    (r"^(Note|Warning): ", ""),
)


def plain(message: str) -> str:
    """What is in quotes is the user's own, and stays."""
    for pattern, words in _REMEDIES:
        message = re.sub(pattern, words, message)
    message = re.sub(
        r'"[^"]*"|(?<![\w-])--([a-z][a-z-]*)',
        lambda x: f"“{named(x[1])}”" if x[1] else x[0],
        message,
    )
    start = (
        message if re.match(r"[^:]*\.\w{2,7}[,:]", message) else message[:1].upper() + message[1:]
    )
    return start + "." * (not start.endswith((".", "?")))


def named(option: str) -> str:
    return re.sub("[-_]", " ", option).capitalize()
