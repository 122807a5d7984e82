import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pricefall as pf

VALUES = np.array([[12, 4, 2], [8, 7, 6], [7, 5, 2]])
LABELLED = {"Ann": {"Top": 9, "Side": 4}, "Bo": {"Top": 7, "Foot": 1}, "Cy": {"Top": 2}}


@pytest.mark.parametrize(
    "code", [*np.typecodes["AllInteger"], *np.typecodes["Float"], "O", ">f8", ">i4"]
)
def test_every_number_type_and_memory_layout_is_read_and_left_alone(code):
    array = VALUES.astype(code)
    locked = array.copy()
    locked.flags.writeable = False
    for given in (
        array,
        locked,
        array.T.copy().T,
        np.repeat(array, 2, axis=1)[:, ::2],
        array[::-1],
    ):
        before = given.copy()
        assert (
            pf.clear(given, reserve=0).prices.tolist()
            == pf.clear(given).prices.tolist()
            == [12, 5, 4]
        )
        assert np.array_equal(given, before)


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"])
@pytest.mark.parametrize("build", [sparse.coo_array, sparse.coo_matrix])
def test_every_sparse_format(kind, build):
    assert pf.clear(build(VALUES).asformat(kind)).prices.tolist() == [12, 5, 4]


def test_labels_come_from_mappings_and_frames():
    for values in (LABELLED, pd.DataFrame(LABELLED).T, pd.DataFrame(LABELLED).T.astype("Int64")):
        outcome = pf.clear(values, reserve={"Foot": 3})
        found = outcome.to_dict()
        assert found["prices"] == {"Top": 7, "Side": 2, "Foot": 3}
        assert (found["unsold_goods"], found["buyers_left_out"]) == (["Foot"], ["Cy"])
        assert outcome.to_frame().values.tolist() == [
            ["Ann", "Side", 4, 2, 2],
            ["Bo", "Top", 7, 7, 0],
        ]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([[1, 2], [3]], {}, "buyer 1 has 1 good but buyer 0 has 2"),
        ([[1, "7oo"]], {}, 'buyer 0, good 1: "7oo" is text'),
        (np.array([["1", "2"]]), {}, 'buyer 0, good 0: "1" is text'),
        (np.array([[1, 2j]]), {}, r"buyer 0, good 0: \(1\+0j\) is not a real number"),
        ([[1.0], [np.inf]], {}, r"buyer 1, good 0: \+inf"),
        (np.pad([[np.inf]], ((299, 0), (7, 300))), {}, r"buyer 299, good 7: \+inf"),
        ({"Ann": {"Top": Decimal("inf")}}, {}, r'buyer "Ann", good "Top": \+inf'),
        ([[1e308]], {"reserve": -1e308}, "too large for a float"),
        ([1, 2], {}, "not a list with an entry per good"),
        (np.zeros((2, 2, 2)), {}, "must have 2 dimensions"),
        ("bids.csv", {}, "use read_market"),
        ([[1, 2]], {"reserve": [1, 2, 3]}, "reserve has 3 entries for 2 goods"),
        ([[1, 2]], {"reserve": [1, np.nan]}, "reserve of good 1 must be a finite number"),
        (LABELLED, {"reserve": {"Tpo": 1}}, 'no good is called "Tpo"'),
        ([[1, 2]], {"supply": [1, -1]}, "supply of good 1 must be a whole number from 0 up"),
        ([[1, 2]], {"quota": 1.5}, "quota of buyer 0 must be a whole number"),
        ([[1, 2]], {"prices": "mid"}, 'prices must be one of "max", "min"'),
        ([[1, 2]], {"threads": 0}, "threads must be a whole number from 1 up"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), {}, 'two goods are called "a"'),
        (sparse.coo_array((10**10, 2)), {}, "the limit is"),
    ],
)
def test_bad_input_is_named_with_its_place(values, options, message):
    with pytest.raises(ValueError, match=message) as caught:
        pf.clear(values, **options)
    assert isinstance(caught.value, pf.PricefallError)


def test_results_cannot_be_changed_and_can_be_pickled():
    outcome = pf.clear(LABELLED)
    for array in (outcome.pairs, outcome.prices, outcome.surplus):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    assert pickle.loads(pickle.dumps(outcome)).to_dict() == outcome.to_dict()


def test_printing_warns_abridges_and_keeps_labels_inert():
    outcome = pf.clear({"\x1b[31m<b>": {"[red]": 1}})
    assert "not truthful" in str(outcome)
    assert "\x1b" not in str(outcome)
    assert "[red]" in str(outcome)
    assert "&lt;b&gt;" in outcome._repr_html_()
    assert "... and 60 more trades" in str(pf.clear(np.eye(100)))


def test_a_term_may_be_a_frame_of_labels_and_amounts():
    values, frame = {"Ann": {"x": 5, "y": 4}}, pd.DataFrame({"lot": ["y", "x"], "least": [1, 3]})
    for reserve in frame, frame.set_index("lot"):
        assert pf.clear(values, reserve=reserve, prices="min").prices.tolist() == [3, 1]
    with pytest.raises(pf.MarketError, match="reserve has 3 columns"):
        pf.clear(values, reserve=frame.assign(more=0))
