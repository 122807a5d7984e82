"""Settings that send even the smallest market down each of the kernel's routes."""

from pricefall import _kernel

_USUAL = _kernel.tune()
_EAGER = {"least_clones": 1, "least_grouped": 0, "loosest_groups": 1000, "goods_in_cache": 0}
ROUTES = {
    "usual": {},
    "handed over": {**_EAGER, "dense_passes": 0, "dense_work_per_trader": 0},
    "large": {**_EAGER, "dense_passes": -1},
}


def take_route(name: str) -> None:
    for setting, value in (_USUAL | ROUTES[name]).items():
        _kernel.tune(setting, value)
