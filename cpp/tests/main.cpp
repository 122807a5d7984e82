// Checks the kernel against brute force, without Python: scripts/test-kernel
#include <cstdio>
#include <limits>
#include <string>

#include "clearing/batch.hpp"
#include "clearing/market.hpp"
#include "tests/oracle.hpp"
#include "text/cells.hpp"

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
    constexpr Value kAbsent = std::is_integral_v<Value> ? std::numeric_limits<Value>::min()
                                                        : std::numeric_limits<Value>::quiet_NaN();
    matrix.goods_in_rows = form.goods_in_rows;
    matrix.rows = form.goods_in_rows ? market.goods : market.buyers;
    matrix.columns = form.goods_in_rows ? market.buyers : market.goods;
    for (Index row = 0; row < matrix.rows; ++row) {
      for (Index column = 0; column < matrix.columns; ++column) {
        const auto& bid = form.goods_in_rows ? market.bid(column, row) : market.bid(row, column);
        if (!bid && form.sparse) continue;
        values.push_back(bid ? static_cast<Value>(*bid) : kAbsent);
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
  small_cells = dice.among({0, tuning::kSmallCells});
  return agrees_with_brute_force(market, clear<Value>(market, form));
}

// Everyone is placed who can be, at the least cost, with or without minimums and bulk.
template <class Value>
bool assignment_is_right(Dice& dice) {
  const bool single = dice.below(2), bulk = !single && dice.below(2);
  Market market = oracle::random_market(dice, 1 + dice.below(4), 1 + dice.below(3), 30, single);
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
  small_cells = dice.among({0, tuning::kSmallCells});
  const Trades trades = clear_market(arrays.matrix, limits, !single, nullptr, prices.data(), team);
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
    clear_market(matrix, {unless_all_one(supplies)}, flow, ends.data(), &ends[columns], team);
    return ends;
  };
  return prices_of(computed) == prices_of(stored);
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
  for (Index k = 0; k < kMarkets; ++k) {
    oracle::BruteForce expected(markets[k]);
    if (welfare[k] != double(expected.best().first)) return false;
    for (Index good = 0; good < kGoods; ++good) {
      if (prices[k * kGoods + good] != double(expected.highest_price(good))) return false;
    }
  }
  return true;
}

bool text_is_right(Dice& dice) {
  std::vector<std::string> texts;
  std::vector<Index> offsets{0};
  std::string bytes;
  for (Index k = 0, count = dice.below(3000), top = dice.among({5, 2000, Index{1} << 40});
       k < count; ++k) {
    texts.push_back(dice.below(20) ? std::to_string(dice.below(top) - 2) + (k % 3 ? ".5" : "")
                                   : "");
    offsets.push_back(std::ssize(bytes += texts.back()));
  }
  const Cells cells{Index{std::ssize(texts)}, offsets.data(), bytes.data()};
  std::vector<Index> codes(texts.size());
  std::vector<double> numbers(texts.size());
  const std::vector<Index> firsts = Coder(cells).code(codes.data());
  if (!read_decimals(cells, numbers.data())) return false;
  std::map<std::string, Index> expected;
  for (Index k = 0; k < cells.count; ++k) {
    if (codes[k] != expected.emplace(texts[k], std::ssize(expected)).first->second) return false;
    if (firsts[codes[k]] > k || texts[firsts[codes[k]]] != texts[k]) return false;
    if (texts[k].empty() ? !std::isnan(numbers[k]) : numbers[k] != std::stod(texts[k]))
      return false;
  }
  return true;
}

struct Test {
  const char* name;
  Index trials;
  bool (*passes)(Dice&);
};

const Wholes kTops{2, 6, 1000}, kWideTops{Index{1} << 59};
const Test kTests[] = {
    {"int64", 6000, [](Dice& dice) { return small_market_is_right<std::int64_t>(dice, kTops); }},
    {"128 bits", 1000,
     [](Dice& dice) { return small_market_is_right<std::int64_t>(dice, kWideTops); }},
    {"float64", 3000, [](Dice& dice) { return small_market_is_right<double>(dice, kTops); }},
    {"float32", 1000, [](Dice& dice) { return small_market_is_right<float>(dice, kTops); }},
    {"whole costs", 3000, assignment_is_right<std::int64_t>},
    {"float costs", 3000, assignment_is_right<double>},
    {"large markets", 60, large_market_is_right},
    {"points", 100, points_are_right},
    {"batches", 3, batch_is_right},
    {"text", 100, text_is_right},
};

bool run(const Test& test) {
  for (Index seed = 0; seed < test.trials; ++seed) {
    Dice dice(seed);
    small_cells = tuning::kSmallCells;
    least_flat = seed % 2 ? 1 : tuning::kLeastFlat;
    cached_goods = seed % 2 * tuning::kGoodsInCache;
    always_grouped = seed % 4 < 2;
    instructions = std::min(Instructions(seed % (kAvx512 + 1)), best_instructions());
    if (!test.passes(dice)) {
      std::printf("FAILED: %s, with seed %s\n", test.name, std::to_string(seed).c_str());
      return false;
    }
  }
  return true;
}

}  // namespace
}  // namespace pricefall

int main() {
  int passed = 0, failed = 0;
  for (const auto& test : pricefall::kTests) ++(pricefall::run(test) ? passed : failed);
  std::printf("kernel: %d passed, %d failed\n", passed, failed);
  return failed > 0;
}
