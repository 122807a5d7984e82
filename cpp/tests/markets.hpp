// Checks of the solvers.
#pragma once

#include <limits>

#include "clearing/auctions.hpp"
#include "clearing/batch.hpp"
#include "clearing/market.hpp"
#include "tests/digest.hpp"
#include "tests/oracle.hpp"

namespace pricefall {
namespace {

using oracle::Dice, oracle::Market, oracle::Wholes;

// One way of handing a market to the kernel.
struct Form {
  bool sparse = false, goods_in_rows = false, flow = false;
  Index threads = 1;
};

struct Cleared {
  std::vector<Pair> pairs;
  Wholes lowest, highest;

  bool operator==(const Cleared&) const = default;
};

// A market's arrays, as the binding would receive them.
template <class Value>
struct Arrays {
  Arrays(const Market& market, Form form)
      : reserves(market.reserves.begin(), market.reserves.end()) {
    matrix.goods_in_rows = form.goods_in_rows;
    matrix.rows = form.goods_in_rows ? market.goods : market.buyers;
    matrix.columns = form.goods_in_rows ? market.buyers : market.goods;
    for (Index row = 0; row < matrix.rows; ++row) {
      for (Index column = 0; column < matrix.columns; ++column) {
        const auto& bid = form.goods_in_rows ? market.bid(column, row) : market.bid(row, column);
        if (!bid && form.sparse) continue;
        values.push_back(bid ? static_cast<Value>(*bid) : kAbsent<Value>);
        indices.push_back(column);
      }
      starts.push_back(std::ssize(values));
    }
    matrix.values = values.data();
    matrix.reserves = reserves.data();
    if (form.sparse) {
      matrix.starts = starts.data();
      matrix.indices = indices.data();
    }
  }

  std::vector<Value> values;
  std::vector<Money<Value>> reserves;
  std::vector<Index> starts{0}, indices;
  Matrix<Value> matrix;
};

const Index* unless_all_one(const Wholes& limits) {
  return std::ranges::count(limits, 1) == std::ssize(limits) ? nullptr : limits.data();
}

// Whole numbers this small are exact as floats too, and so must their prices be.
template <class Value>
Cleared clear(const Market& market, Form form) {
  const Arrays<Value> arrays(market, form);
  const Limits limits{unless_all_one(market.supplies), unless_all_one(market.quotas)};
  std::vector<Money<Value>> lowest(market.goods), highest(market.goods);
  Team team(form.threads, [] {});
  const bool flow = form.flow || (form.goods_in_rows ? limits.supplies : limits.quotas);
  const auto pairs =
      clear_market(arrays.matrix, limits, flow, lowest.data(), highest.data(), team).pairs;
  record(pairs);
  record(lowest);
  record(highest);
  return {pairs, {lowest.begin(), lowest.end()}, {highest.begin(), highest.end()}};
}

bool clears_at_both_ends(const Market& market, const Cleared& found) {
  return oracle::clears(market, found.pairs, found.lowest) &&
         oracle::clears(market, found.pairs, found.highest);
}

bool agrees_with_brute_force(const Market& market, const Cleared& found) {
  oracle::BruteForce expected(market);
  for (Index good = 0; good < market.goods; ++good) {
    if (found.lowest[good] != expected.lowest_price(good)) return false;
    if (found.highest[good] != expected.highest_price(good)) return false;
  }
  return clears_at_both_ends(market, found) && std::ssize(found.pairs) == expected.best().second;
}

template <class Value>
bool small_market_is_right(Dice& dice, const Wholes& tops) {
  const Index buyers = dice.below(6), goods = dice.below(5), top = dice.among(tops);
  const Market market = oracle::random_market(dice, buyers, goods, top, dice.below(2));
  const Form form{dice.below(2) == 0, dice.below(2) == 0, dice.below(3) == 0};
  return agrees_with_brute_force(market, clear<Value>(market, form));
}

// Everyone is placed who can be, at the least cost, with or without minimums and bulk.
template <class Value>
bool assignment_is_right(Dice& dice) {
  const bool single = dice.below(2), bulk = !single && dice.below(2);
  const Index buyers = 1 + dice.below(4), goods = 1 + dice.below(3);
  Market market = oracle::random_market(dice, buyers, goods, 30, single);
  Wholes least(market.goods);
  const bool bounded = !single && dice.below(2);
  for (Index& each : least) each = bounded && dice.below(2);
  Arrays<Value> arrays(market, {.sparse = dice.below(2) == 0});
  arrays.matrix.reserves = nullptr;
  arrays.matrix.aim = Aim::kMost;
  arrays.matrix.costs = true;
  for (auto& bid : market.bids) bid = bid ? std::optional(-*bid) : bid;
  const auto expected = oracle::fullest(market, least, bulk ? 3 : 1);
  const Limits limits{unless_all_one(market.supplies), unless_all_one(market.quotas),
                      bounded ? least.data() : nullptr, nullptr, bulk};
  std::vector<Money<Value>> prices(market.goods);
  Team team(1, [] {});
  const Trades trades = clear_market(arrays.matrix, limits, !single, nullptr, prices.data(), team);
  record(trades.pairs);
  record(trades.units);
  record(prices);
  std::pair<Index, Index> found;
  for (Index k = 0; k < std::ssize(trades.pairs); ++k) {
    const Index units = bulk ? trades.units[k] : 1;
    found.first += units;
    found.second += units * *market.bid(trades.pairs[k].first, trades.pairs[k].second);
    least[trades.pairs[k].second] -= units;
  }
  return expected ? found == *expected && std::ranges::max(least) <= 0
                  : std::ranges::max(least) > 0;
}

// Too large for brute force. The answer must clear, at prices that no form changes, and with pairs
// that neither threads nor instructions change.
bool large_market_is_right(Dice& dice) {
  const Index buyers = dice.among({40, 300, 1500}), goods = dice.among({15, 300});
  const Index top = dice.among({3, 1000, 1 << 20});
  const Market market = oracle::random_market(dice, buyers, goods, top, dice.below(2));
  const Cleared found = clear<double>(market, {});
  const Cleared turned = clear<std::int64_t>(market, {true, true});
  const Cleared flowed = clear<double>(market, {dice.below(2) == 0, dice.below(2) == 0, true, 2});
  instructions = kPortable;
  return clears_at_both_ends(market, flowed) && found.lowest == flowed.lowest &&
         found.highest == flowed.highest && clears_at_both_ends(market, found) &&
         clears_at_both_ends(market, turned) && found.lowest == turned.lowest &&
         found.highest == turned.highest && found == clear<double>(market, {.threads = 3});
}

// Points must get the prices of their matrix. Whole coordinates leave nothing to rounding.
bool points_are_right(Dice& dice) {
  const Index rows = dice.among({3, 70, 400}), columns = dice.among({5, rows, 300});
  const Index dimensions = dice.among({1, 3, 12}), top = dice.among({4, 1000});
  Team team(1 + dice.below(2), [] {});
  const auto cloud = [&](Index count) {
    std::vector<double> drawn(count * dimensions), sorted;
    for (double& each : drawn) each = double(dice.below(top));
    std::vector<Index> order(count);
    std::iota(order.begin(), order.end(), 0);
    sort_by_place(drawn.data(), dimensions, order, team);
    for (const Index k : order)
      std::copy_n(&drawn[k * dimensions], dimensions, std::back_inserter(sorted));
    return sorted;
  };
  const std::vector<double> ours = cloud(rows), theirs = cloud(columns);
  const Measure measure = dice.below(2) ? Measure::kSquared : Measure::kDot;
  const Points points{
      ours.data(), theirs.data(), dimensions, measure, 0, double(dimensions * top * top), 1, 1};
  std::vector<double> values;
  for (Index k = 0; k < rows * columns; ++k)
    values.push_back(points.entry(k / columns, k % columns));
  Matrix<double> stored{{rows, columns}, values.data()};
  stored.costs = dice.below(2);
  stored.aim = stored.costs ? Aim::kMost : Aim::kWelfare;
  Matrix<double> computed = stored;
  computed.values = nullptr;
  computed.points = &points;
  const Wholes supplies(columns, dice.among({1, 1, 3}));
  const bool flow = dice.below(3) == 0;
  const auto prices_of = [&](const Matrix<double>& matrix) {
    std::vector<double> ends(2 * columns);
    const Limits limits{unless_all_one(supplies)};
    record(clear_market(matrix, limits, flow, ends.data(), &ends[columns], team).pairs);
    record(ends);
    return ends;
  };
  const std::vector<double> expected = prices_of(stored);
  return prices_of(computed) == expected;
}

bool batch_is_right(Dice& dice) {
  constexpr Index kMarkets = 1500, kBuyers = 5, kGoods = 3;
  std::vector<Market> markets;
  std::vector<double> values, reserves;
  for (Index k = 0; k < kMarkets; ++k) {
    markets.push_back(oracle::random_market(dice, kBuyers, kGoods, 20, true));
    const Arrays<double> arrays(markets.back(), {});
    values.insert(values.end(), arrays.values.begin(), arrays.values.end());
    reserves.insert(reserves.end(), arrays.reserves.begin(), arrays.reserves.end());
  }
  std::vector<Index> good_of(kMarkets * kBuyers);
  std::vector<double> prices(kMarkets * kGoods), welfare(kMarkets), revenue(kMarkets);
  const Matrix<double> first{{kBuyers, kGoods}, values.data(), reserves.data()};
  Team team(2, [] {});
  clear_batch<double>({kMarkets, first, kGoods, true, good_of.data(), prices.data(), welfare.data(),
                       revenue.data()},
                      team);
  record(good_of);
  for (Index k = 0; k < kMarkets; ++k) {
    oracle::BruteForce expected(markets[k]);
    if (welfare[k] != double(expected.best().first)) return false;
    for (Index good = 0; good < kGoods; ++good) {
      if (prices[k * kGoods + good] != double(expected.highest_price(good))) return false;
    }
  }
  return true;
}

// Floats that need rounding. The pairs must be those of a clearing, to that rounding.
bool rounded_market_is_right(Dice& dice) {
  const Index buyers = dice.among({6, 90, 700}), goods = dice.among({5, 90, 700});
  const Index top = dice.among({40, 1 << 20});
  const Market market = oracle::random_market(dice, buyers, goods, top, true);
  Arrays<double> arrays(market, {.sparse = dice.below(2) == 0});
  for (double& value : arrays.values) value /= 7;
  for (double& reserve : arrays.reserves) reserve /= 7;
  std::vector<double> prices(goods);
  Team team(2, [] {});
  const auto pairs = clear_market(arrays.matrix, {}, false, nullptr, prices.data(), team).pairs;
  record(pairs);
  record(prices);
  Wholes whole;
  for (const double price : prices) {
    whole.push_back(std::llround(7 * price));
    if (std::abs(7 * price - double(whole.back())) > 1e-9 * double(top)) return false;
  }
  return oracle::clears(market, pairs, whole);
}

// Whole numbers in up to three bands, which lie far apart as floats and close together for the
// oracle. The same pairs are the best in both, down to the least band in which there is a trade.
bool any_floats_are_right(Dice& dice) {
  const Index buyers = 1 + dice.below(5), goods = 1 + dice.below(4);
  Market market = oracle::random_market(dice, buyers, goods, 9, dice.below(2));
  std::ranges::fill(market.reserves, 0);
  const Form form{dice.below(2) == 0, false, dice.below(3) == 0};
  const Index low = dice.among({-1060, -30, 0}), gap = dice.among({40, 70, 450});
  Arrays<double> arrays(market, form);
  double* value = arrays.values.data();
  for (auto& bid : market.bids) {
    const Index band = dice.below(3);
    if (bid) *value = std::ldexp(*value, int(low + band * gap));
    if (bid) *bid *= Index{1} << 12 * band;
    value += bid || !form.sparse;
  }
  const Limits limits{unless_all_one(market.supplies), unless_all_one(market.quotas)};
  std::vector<double> lowest(goods), highest(goods);
  Team team(1, [] {});
  const bool flow = form.flow || limits.quotas;
  const auto pairs =
      clear_market(arrays.matrix, limits, flow, lowest.data(), highest.data(), team).pairs;
  record(pairs);
  record(lowest);
  record(highest);
  Index welfare = 0, least = Index{1} << 24;
  for (const auto& [buyer, good] : pairs) {
    const Index bid = *market.bid(buyer, good);
    welfare += bid;
    if (bid != 0) least = std::min(least, bid);
  }
  return (oracle::BruteForce(market).best().first - welfare) * 16 < least;
}

bool listed_auctions_are_right(Dice& dice) {
  std::vector<Market> markets;
  Wholes heights, widths, buyer_of, good_of, values, reserves, market_of;
  for (Index k = 0, buyers = 0; k < 30; ++k) {
    heights.push_back(1 + dice.below(5));
    widths.push_back(1 + dice.below(4));
    const Market market = oracle::random_market(dice, heights[k], widths[k], 20, true);
    for (Index cell = 0; cell < std::ssize(market.bids); ++cell) {
      if (!market.bids[cell]) continue;
      buyer_of.push_back(buyers + cell / market.goods);
      good_of.push_back(std::ssize(reserves) + cell % market.goods);
      values.push_back(*market.bids[cell]);
      market_of.push_back(k);
    }
    buyers += market.buyers;
    reserves.insert(reserves.end(), market.reserves.begin(), market.reserves.end());
    markets.push_back(market);
  }
  Wholes bids(values.size());
  std::iota(bids.begin(), bids.end(), 0);
  const Matrix<Index> terms{{0, 0}, nullptr, reserves.data()};
  Team team(1, [] {});
  const auto won = clear_auctions<Index>(
      {terms, bids, buyer_of.data(), good_of.data(), values.data(), heights, widths}, team);
  record(won.bids);
  Wholes welfare(markets.size());
  for (std::size_t k = 0; k < won.bids.size(); ++k) {
    const Index bid = won.bids[k], own = market_of[bid];
    const Index good = good_of[bid] - std::reduce(widths.begin(), widths.begin() + own);
    oracle::BruteForce expected(markets[own]);
    if (won.lowest[k] != expected.lowest_price(good)) return false;
    if (won.highest[k] != expected.highest_price(good)) return false;
    welfare[own] += values[bid] - reserves[good_of[bid]];
  }
  return std::ranges::equal(welfare, markets, {}, {}, [](const Market& market) {
    return oracle::BruteForce(market).best().first;
  });
}

}  // namespace
}  // namespace pricefall
