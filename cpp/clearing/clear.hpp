// Picks the arithmetic and the solver for a market, and turns the answer back into the caller's
// money.
//
// Weights of 64 bits are tried first. If the amounts do not fit them, if rounding may have hidden a
// better choice among small trades, or if the lift proves too small, 128 bits are used.
#pragma once

#include "clearing/glance.hpp"
#include "clearing/parts.hpp"
#include "large/guess.hpp"
#include "points/rounds.hpp"
#include "points/rows.hpp"
#include "small/solver.hpp"

namespace pricefall {

// Where the answer goes. Prices that are not wanted are null. Those without a bound are kBelowAll.
template <class Amount>
struct Answer {
  Index* partner;  // The column that each row of the matrix holds, or kNone.
  Amount* lowest;
  Amount* highest;
};

// Markets up to this size go to the small solver. Tests set it to zero to try the other on them.
inline std::atomic<Index> small_cells{tuning::kSmallCells};
// Likewise, tests lower this.
inline std::atomic<Index> least_flat{tuning::kLeastFlat};

template <class Value>
class Clearer {
 public:
  using Amount = Money<Value>;

  void clear(const Matrix<Value>& matrix, const Answer<Amount>& answer, Team& team) {
    if (clear_flat(matrix, answer, team) || clear_small(matrix, answer)) return;
    clear_large(matrix, answer, team);
  }

  // Where nearly all pairs gain nothing, and none is worse, the others are cleared alone. Whoever
  // is left can then be paired at will. Returns false for any other market.
  bool clear_flat(const Matrix<Value>& matrix, const Answer<Amount>& answer, Team& team) {
    if (!matrix.dense() || matrix.points || !matrix.single_units() || matrix.reserves ||
        matrix.entries() < least_flat)
      return false;
    const std::optional<Amount> floor = common_value(matrix);
    if (!floor || (matrix.aim != Aim::kMost && *floor != 0)) return false;
    const auto part = part_over(matrix, *floor, team);
    if (!part) return false;
    const std::vector<Amount> floors(matrix.goods(), *floor);
    Matrix<Value> gains = part->matrix();
    gains.reserves = floors.data();
    gains.aim = matrix.aim == Aim::kMost ? Aim::kGain : matrix.aim;
    clear(gains, answer, team);
    if (matrix.aim != Aim::kGain) pair_the_rest(matrix, answer.partner);
    if (matrix.aim == Aim::kMost) {  // Only a buyer who is left out holds a price up.
      if (matrix.buyers() <= matrix.goods()) price_as_unsold(matrix, answer.lowest);
      if (matrix.buyers() < matrix.goods()) price_as_unsold(matrix, answer.highest);
    }
    return true;
  }

  // Returns false if the market is too large or too hard for this, or needs 128 bits.
  bool clear_small(Matrix<Value> matrix, const Answer<Amount>& answer, bool only_plain = false) {
    const Index shorter = std::min(matrix.rows, matrix.columns);
    const Index longer = std::max(matrix.rows, matrix.columns);
    if (shorter == 0) return leave_unsold(matrix, answer);
    if (matrix.points) return false;
    const Index tried = matrix.dense() && longer < 2 * shorter ? tuning::kTriedSmall : 1;
    if (longer > tried * small_cells / shorter || !matrix.single_units()) return false;
    const bool sure = longer * shorter <= small_cells;
    return vectorised<false>([&] {
      Sizes sizes = sizes_of_small(matrix);
      if (only_plain && !sizes.plain) return false;
      if (holds_no_bid(matrix, sizes)) return leave_unsold(matrix, answer);
      if (!fits_narrow(matrix, sizes, kTopBit)) return false;
      const auto grid = narrow_grid<57>(matrix, sizes, kTopBit);
      Narrow* weights = small_.reset(shorter, longer);
      const Index width = small_.width();
      if (!matrix.dense()) std::fill_n(weights, shorter * width, kNoBid<Narrow>);
      const bool turn = matrix.rows > matrix.columns;
      for (Index row = 0; row < matrix.rows; ++row) {
        if (turn) {
          matrix.for_each_in(row, [=](Index column, Amount value, Amount reserve) {
            weights[column * width + row] = grid.weight(value, reserve);
          });
        } else {
          matrix.for_each_in(row, [=](Index column, Amount value, Amount reserve) {
            weights[row * width + column] = grid.weight(value, reserve);
          });
        }
      }
      if (!small_.solve(sure ? kHuge<Index> : tuning::kScansPerBuyer * shorter)) return false;
      return report(matrix, small_, grid, spread_of(grid, sizes), turn, answer) &&
             is_sharp(matrix, grid, sizes, answer);
    });
  }

  static void clear_large(Matrix<Value> matrix, const Answer<Amount>& answer, Team& team) {
    const Extent<Amount> extent = extent_of(matrix, team);
    Sizes sizes = sizes_of(matrix, extent);
    if (holds_no_bid(matrix, sizes)) return static_cast<void>(leave_unsold(matrix, answer));
    if (fits_narrow(matrix, sizes, kTopBit)) {
      const auto grid = narrow_grid<52>(matrix, sizes, kTopBit);
      std::vector<Narrow> tops(matrix.columns);
      std::ranges::transform(extent.tops, tops.begin(), [&](Amount top) {
        return std::max<Narrow>(grid.weight(top, matrix.common_reserve), 0);
      });
      std::vector<std::vector<Narrow>> ends;
      const bool sure =
          solve_large(matrix, grid, tops, spread_of(grid, sizes), answer, team, &ends);
      if (sure && is_sharp(matrix, grid, sizes, answer)) return;
      // With quotas, a price may come from a bid that is far from tight.
      if (sure && !ends.empty() && (matrix.single_units() || !matrix.goods_in_rows)) {
        if (const auto part = near_part(matrix, WeightedRows(matrix, grid), ends, team))
          return clear_wide(part->matrix(), answer, team);
      }
    }
    clear_wide(matrix, answer, team);
  }

 private:
  static constexpr int kTopBit = 57;

  static void clear_wide(const Matrix<Value>& matrix, const Answer<Amount>& answer, Team& team) {
    const WideScale<Value> scale(matrix, false, team);
    const WideGrid<Amount>& grid = scale.grid();
    std::vector<Wide> tops(matrix.columns);
    for (Index row = 0; !matrix.points && row < matrix.rows; ++row) {
      matrix.for_each_in(row, [&](Index column, Amount value, Amount reserve) {
        tops[column] = std::max(tops[column], grid.weight(value, reserve));
      });
      team.tick(matrix.length(row));
    }
    solve_large(matrix, grid, tops, Wide{0}, answer, team);
  }

  template <class Scale, class Num>
  static bool solve_large(const Matrix<Value>& matrix, const Scale& grid,
                          const std::vector<Num>& tops, Num spread, const Answer<Amount>& answer,
                          Team& team, std::vector<std::vector<Num>>* ends = nullptr) {
    const auto rows = rows_of(matrix, grid);
    if (rows->searchable()) {
      Rounds<Num> solver(*rows->searchable(), grid.lift(), team);
      return report(matrix, solver, grid, spread, false, answer);
    }
    Guess<Num> guess = best_guess(matrix, grid, *rows, tops, team);
    LargeSolver<Num> solver(*rows, tops, grid.lift(), std::move(guess.prices), team, guess.lots);
    // A market that sorts takes a few passes in any arithmetic, so no part of it need be picked.
    return report(matrix, solver, grid, spread, false, answer, guess.lots.empty() ? ends : nullptr);
  }

  static bool leave_unsold(const Matrix<Value>& matrix, const Answer<Amount>& answer) {
    std::fill_n(answer.partner, matrix.rows, kNone);
    for (Amount* prices : {answer.lowest, answer.highest}) price_as_unsold(matrix, prices);
    return true;
  }

  static void pair_the_rest(const Layout& shape, Index* partner) {
    std::vector<char> held(shape.columns + 1);
    for (Index row = 0; row < shape.rows; ++row) held[partner[row] + 1] = true;
    for (Index row = 0, column = 0; row < shape.rows; ++row) {
      while (column < shape.columns && held[column + 1]) ++column;
      if (partner[row] == kNone && column < shape.columns) partner[row] = column++;
    }
  }

  // No two weights differ by more.
  template <class Scale>
  static Narrow spread_of(const Scale& grid, const Sizes<Amount>& sizes) {
    return grid.lift() ? grid.weight(sizes.largest, 0) - grid.lift() : 0;
  }

  template <class Scale>
  static bool is_sharp(const Matrix<Value>& matrix, const Scale& grid, const Sizes<Amount>& sizes,
                       const Answer<Amount>& answer) {
    return !is_blurred(matrix, grid, sizes, kTopBit, [&](const auto& visit) {
      for (Index row = 0; row < matrix.rows; ++row) {
        const Index column = answer.partner[row];
        if (column != kNone) matrix.goods_in_rows ? visit(column, row) : visit(row, column);
      }
    });
  }

  // With `turned`, the solver's rows are the matrix's columns. Where its buyers are the market's
  // goods, what it calls their surplus is their price, which is greatest where its own are least.
  // Those go to `ends`.
  //
  // Returns false if a price lies within `spread` of half the lift. Otherwise no tight bid joins a
  // price above that to one below, so a greater lift would only move the upper ones along with it.
  template <class Solver, class Scale, class Num>
  static bool report(const Matrix<Value>& matrix, Solver& solver, const Scale& grid, Num spread,
                     bool turned, const Answer<Amount>& answer,
                     std::vector<std::vector<Num>>* ends = nullptr) {
    const bool swapped = turned != matrix.goods_in_rows;
    const Num middle = grid.lift() / 2;
    std::fill_n(answer.partner, matrix.rows, kNone);
    bool sure = true;
    const auto write = [&](auto shares, Amount* prices) {
      for (Index k = 0; middle && k < (turned ? matrix.rows : matrix.columns); ++k) {
        sure &= shares[k] < middle - spread || shares[k] > middle + spread;
      }
      price_as_unsold(matrix, prices);
      for (Index row = 0, rows = turned ? matrix.columns : matrix.rows; sure && row < rows; ++row) {
        const auto [weight, column] = solver.lot(row);
        if (column == kNone) continue;
        const Index buyer = swapped ? column : row, good = swapped ? row : column;
        answer.partner[turned ? column : row] = turned ? row : column;
        if (!prices) continue;
        Num share = swapped ? weight - shares[column] : shares[column];
        if constexpr (requires { solver.runner_up(row, shares); }) {
          // A buyer takes one copy at most, so only a rival holds up the price of a further one.
          if (swapped && !matrix.single_units() && prices == answer.lowest && share > 0)
            share = solver.runner_up(row, shares);
        }
        if (middle && share <= middle + swapped * spread) continue;
        // Holders of one good may round its price apart. None may pay more than their value.
        const Amount price =
            grid.price(share, weight, matrix.value(buyer, good), matrix.reserve(good));
        prices[good] = prices[good] == matrix.unsold(good) ? price : std::min(prices[good], price);
      }
      if constexpr (!std::is_pointer_v<decltype(shares)>) {
        if (ends) ends->push_back(std::move(shares));
      }
    };
    if (Amount* prices = swapped ? answer.lowest : answer.highest) {
      write(solver.highest_prices(), prices);
    }
    if (Amount* prices = swapped ? answer.highest : answer.lowest) {
      write(solver.lowest_prices(), prices);
    }
    if (!answer.lowest && !answer.highest) write(solver.some_prices(), nullptr);
    return sure;
  }

  SmallSolver small_;
};

}  // namespace pricefall
