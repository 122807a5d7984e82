"""Random small problems with rules, and their answers by trying every assignment."""

import hashlib
from fractions import Fraction
from itertools import product

import numpy as np

import pricefall as pf


def pick(rng, *options):
    return options[rng.integers(len(options))]


def split(rng, count):
    groups = [pick(rng, "x", "y", "z", None) for _ in range(count)]
    return pick(rng, None, "each", groups if any(groups) else None)


def constraint(rng, costs, plain):
    n, m = len(costs), len(costs[0])
    fields = {"buyers": split(rng, n), "goods": split(rng, m)}
    kind = (
        pick(rng, "most", "most", "least", "both")
        if plain
        else pick(rng, "most", "weight", "or_none", "count", "share", "least")
    )
    if kind in ("most", "both"):
        fields["most"] = int(rng.integers(kind == "both", 3))
        if isinstance(fields["goods"], list) and fields["buyers"] is None:
            fields["most"] = {next(filter(None, fields["goods"])): fields["most"]}
    if kind in ("least", "both"):
        fields["least"] = 1
    if kind == "or_none":
        fields |= {"least": 2, "most": pick(rng, None, 2, 3), "or_none": True}
    if kind == "count":
        fields |= {
            "count": pick(rng, "buyers", "goods"),
            pick(rng, "most", "most", "least"): int(rng.integers(1, 3)),
        }
        fields |= pick(rng, {}, {"buyers": None, "goods": None})
    if kind in ("weight", "share") or (kind == "or_none" and rng.random() < 0.3):
        fields["weight"] = rng.integers(
            pick(rng, -1, 0, 1), 5, pick(rng, (n, m), (m,), (n, 1))
        ) / pick(rng, 1, 10)
    if kind == "weight":
        fields[pick(rng, "most", "most", "least")] = pick(rng, 0.3, 0.7, 4, 6)
    if kind == "share":
        fields["most_share"] = pick(rng, 0.4, 0.5, 0.75)
    return pf.Constraint(**fields)


def problem(rng, plain=False):
    """The costs, and the other arguments of `assign`."""
    n, m, top = int(rng.integers(1, 5)), int(rng.integers(1, 4)), pick(rng, 3, 20)
    scale = pick(rng, 1, 1, 0.1, Fraction(1, 3))
    costs = [
        [
            None
            if rng.random() < 0.15
            else round(int(x) * scale, 9)
            if scale == 0.1
            else int(x) * scale
            for x in row
        ]
        for row in rng.integers(-1, top, (n, m))
    ]
    bulk = n * m <= 6 and rng.random() < 0.25
    terms = {
        "supply": rng.integers(pick(rng, 0, 1, 1), 4, m).tolist(),
        "maximize": rng.random() < 0.3,
    }
    terms["quantity" if bulk else "quota"] = rng.integers(pick(rng, 0, 1, 1), 3, n).tolist()
    if rng.random() < 0.15:
        terms["min_supply"] = np.minimum(terms["supply"], rng.integers(0, 2, m)).tolist()
    terms["constraints"] = [constraint(rng, costs, plain) for _ in range(rng.integers(0, 3))]
    allowed = [(i, j) for i in range(n) for j in range(m) if costs[i][j] is not None]
    for name in ("fixed", "forbidden")[bulk:]:
        if allowed and rng.random() < 0.2:
            terms[name] = [allowed.pop(rng.integers(len(allowed)))]
    if rng.random() < 0.15:
        terms["limit"] = top // 2 * scale
    else:
        terms["objective"] = pick(
            rng, "total", "total", "worst", "firsts", *["worst_buyer", "worst_good"] * (not plain)
        )
    terms |= pick(
        rng,
        {},
        {"seed": int(rng.integers(99))},
        {"priority": rng.integers(0, 2, n).tolist(), "seed": "s"},
    )
    return costs, terms


def exact(number):
    return Fraction(str(round(number, 9))) if isinstance(number, float) else Fraction(number)


def groups_of(given, count):
    names = [None] * count if given is None else range(count) if isinstance(given, str) else given
    return {
        x: [k for k in range(count) if names[k] == x]
        for x in names
        if x is not None or given is None
    }


def keeps(rule, lots):
    weights = np.broadcast_to(1 if rule.weight is None else rule.weight, lots.shape)
    weighed = np.array([exact(x) for x in weights.ravel().tolist()]).reshape(lots.shape) * lots
    for (_, rows), (name, columns) in product(
        *(
            groups_of(x, k).items()
            for x, k in zip((rule.buyers, rule.goods), lots.shape, strict=True)
        )
    ):
        part = lots[np.ix_(rows, columns)]
        amount = {
            "pairs": weighed[np.ix_(rows, columns)].sum(),
            "buyers": part.any(1).sum(),
            "goods": part.any(0).sum(),
        }[rule.count]
        most = rule.most.get(name) if isinstance(rule.most, dict) else rule.most
        if rule.most_share is not None and amount > exact(rule.most_share) * weighed.sum():
            return False
        short = rule.least is not None and amount < exact(rule.least)
        over = most is not None and amount > exact(most)
        if (part.any() or not rule.or_none) and (short or over):
            return False
    return True


def assignments(costs, terms):
    quotas = terms.get("quota", terms.get("quantity"))
    rules, past = terms["constraints"], np.zeros(np.shape(costs), bool)
    needy = np.any(terms.get("min_supply", 0)) or any((x.least or 0) > 0 for x in rules)
    if "limit" in terms and not needy and any(x.most_share is not None for x in rules):
        net = np.array([[exact(x or 0) - exact(terms["limit"]) for x in row] for row in costs])
        past = net <= 0 if terms["maximize"] else net >= 0
        for pair in terms.get("fixed", ()):
            past[pair] = False
    rows = [
        [
            x
            for x in product(
                *(range(1 if c is None else quota + 1 if "quantity" in terms else 2) for c in row)
            )
            if sum(x) <= quota
        ]
        for row, quota in zip(costs, quotas, strict=True)
    ]
    for lots in map(np.array, product(*rows)):
        sold = lots.sum(0)
        if (sold > terms["supply"]).any() or (sold < terms.get("min_supply", 0)).any():
            continue
        fixed, barred = ([lots[x] for x in terms.get(name, ())] for name in ("fixed", "forbidden"))
        barred += lots[past].tolist()
        if all(fixed) and not any(barred) and all(keeps(x, lots) for x in rules):
            yield lots


def score(costs, terms, lots, old=0, change_cost=0):
    """The aims in their order, each to be made least."""
    sign, limit = -1 if terms["maximize"] else 1, terms.get("limit")
    net = np.array([[sign * (exact(x or 0) - exact(limit or 0)) for x in row] for row in costs])
    bills, objective = net * lots, terms.get("objective", "total")
    aims = [-lots.sum() * (limit is None)]
    if objective == "worst":
        aims.append(max(net[lots > 0], default=0))
    elif objective == "firsts":
        aims += [-lots[net == step].sum() for step in sorted(set(net.ravel()))]
    elif objective != "total":
        sums, room = (
            (bills.sum(1), terms.get("quota", terms.get("quantity")))
            if objective == "worst_buyer"
            else (bills.sum(0), terms["supply"])
        )
        aims.append(max((x for x, own in zip(sums, room, strict=True) if own), default=0))
    bills = bills - exact(change_cost) * np.minimum(lots, old)
    aims += [bills.sum(), -np.minimum(lots, old).sum()]
    if "seed" in terms:
        places = terms.get("priority", [0] * len(costs))
        order = sorted(
            range(len(costs)),
            key=lambda k: (places[k], hashlib.sha256(f"{terms['seed']}:{k}".encode()).digest()),
        )
        aims += [x for k in order for x in (-lots[k].sum(), bills[k].sum())]
    return aims


def best(costs, terms):
    return min((score(costs, terms, lots) for lots in assignments(costs, terms)), default=None)


def lots_of(result):
    lots = np.zeros(result.market.shape, int)
    lots[tuple(result.pairs.T)] = result.units
    return lots
