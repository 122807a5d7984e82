// Passes over a table for the least cost in each row and in each column.
#pragma once

#include <tuple>

#include "dense/table.hpp"
#include "shared/team.hpp"

namespace pricefall {

// For each row, or each column: the least cost, and the first place that has it. Without any
// they are infinite and kNone. Both are null where they were not asked for.
struct Minima {
  Index place(Index line) const { return Index(places[line]); }

  double* cost = nullptr;
  std::uint64_t* places = nullptr;
};

// A minimum among whole numbers is no sure one if it had to be rounded.
template <class Value>
bool is_sure(double cost) {
  return std::is_floating_point_v<Value> || std::abs(cost) < 0x1p53;
}

struct Survey {
  Minima of_rows, of_columns;
  double worst = -kInfinity;  // The greatest finite cost.
  bool complete = true;       // Whether all are finite.
};

// What a pass adds to each cost: an amount for its row and one for its column. One that is kClosed
// leaves its line out, as the padding's must be.
struct Addends {
  const double *by_row, *by_column;
};

template <bool kRows, bool kColumns, bool kAdded, class Value>
void survey_rows(const Table<Value>& table, Index first, Index last, Addends added, Survey& found) {
  in_lanes([&]<class L>(L) PRICEFALL_INLINE {
    using Bits = typename L::Bits;
    const Index columns = table.columns, whole = columns / L::kCount * L::kCount;
    const double factor = table.factor;
    const Minima down = found.of_columns;
    const auto beyond = L::padding(columns - whole);
    auto worst = L::all(found.worst);
    Bits odd{};
    // Rows are taken a few at a time, so that what is known of each column is seldom written. At
    // the end the last row is taken again, which changes nothing.
    constexpr Index kTogether = kColumns ? 4 : 1;
    for (Index top = first; top < last; top += kTogether) {
      std::array<Index, kTogether> rows;
      std::array<const Value*, kTogether> entries;
      typename L::Minimum least[kTogether];
      for (Index each = 0; each < kTogether; ++each) {
        rows[each] = std::min(top + each, last - 1);
        entries[each] = table.row(rows[each]);
      }
      Bits places = L::places();
      const auto read = [&](Index k, Bits hidden) PRICEFALL_INLINE {
        typename L::Minimum column;
        if constexpr (kColumns) {
          column.amounts = L::load(down.cost + k);
          column.places = L::load(down.places + k);
        }
#pragma GCC unroll 4
        for (Index each = 0; each < kTogether; ++each) {
          prefetch_beyond(entries[each] + k, 1);
          auto cost = L::load(entries[each] + k) * factor;
          if constexpr (kAdded) {
            cost += kRows ? L::load(added.by_column + k) : L::all(added.by_row[rows[each]]);
          } else {
            const auto nothing = Bits(cost * 0.0);  // NaN, unless the cost is finite.
            odd |= nothing;
            worst = L::greater(typename L::Doubles(Bits(cost) | nothing), worst);
          }
          if constexpr (kRows) least[each].show(typename L::Doubles(Bits(cost) | hidden), places);
          if constexpr (kColumns) column.show(cost, Bits{} + std::uint64_t(rows[each]));
        }
        if constexpr (kColumns) {
          L::store(down.cost + k, column.amounts);
          L::store(down.places + k, column.places);
        }
      };
      for (Index k = 0; k < whole; k += L::kCount, places += L::kCount) read(k, Bits{});
      if (whole < columns) read(whole, beyond);
#pragma GCC unroll 4
      for (Index each = 0; each < (kRows ? kTogether : 0); ++each) {
        found.of_rows.cost[rows[each]] = least[each].amount();
        found.of_rows.places[rows[each]] = least[each].place();
      }
    }
    found.worst = -L::least(-worst)[0];
    std::uint64_t any = 0;
    for (Index lane = 0; lane < L::kCount; ++lane) any |= odd[lane];
    found.complete &= any << 1 == 0;
  });
}

// One pass. With addends, it finds only the minima: of the rows with those by column, or else of
// the columns with those by row.
template <class Value>
Survey survey_of(const Table<Value>& table, bool of_rows, bool of_columns, Addends added,
                 Arena& arena, Team& team) {
  Minima rows;
  if (of_rows) rows = {arena.take<double>(table.rows), arena.take<std::uint64_t>(table.rows)};
  const auto empty = [&] {
    if (!of_columns) return Survey{rows, {}};
    return Survey{rows,
                  {arena.filled(table.columns, kInfinity, kInfinity),
                   arena.filled<std::uint64_t>(table.columns, kNone, kNone)}};
  };
  const auto add = added.by_column ? survey_rows<true, false, true, Value>
                   : added.by_row  ? survey_rows<false, true, true, Value>
                   : !of_columns   ? survey_rows<true, false, false, Value>
                   : of_rows       ? survey_rows<true, true, false, Value>
                                   : survey_rows<false, true, false, Value>;
  Survey all = empty();
  if (table.rows * table.columns < tuning::kCellsToShare) {
    add(table, 0, table.rows, added, all);
    team.tick(table.rows * table.columns);
    return all;
  }
  std::vector<Survey> parts{all};
  while (std::ssize(parts) < team.size()) parts.push_back(empty());
  const Index height = padded(tuning::kWorkPerGrain / table.columns + 1);
  team.for_each((table.rows + height - 1) / height, height * table.columns,
                [&](Index block, Index member) {
                  const Index first = block * height, last = std::min(first + height, table.rows);
                  add(table, first, last, added, parts[member]);
                });
  for (const Survey& part : parts) {
    all.worst = std::max(all.worst, part.worst);
    all.complete &= part.complete;
    for (Index k = 0; of_columns && k < table.columns; ++k) {
      auto best = std::tie(all.of_columns.cost[k], all.of_columns.places[k]);
      best = std::min(best, std::tie(part.of_columns.cost[k], part.of_columns.places[k]));
    }
  }
  return all;
}

// The least of entry * factor + added in one line, and its first place.
template <class Value>
std::pair<double, Index> least_of(const Value* entries, double factor, const double* added,
                                  Index length) {
  return in_lanes([&]<class L>(L) PRICEFALL_INLINE {
    typename L::Minimum least;
    auto places = L::places();
    for (Index k = 0; k < length; k += L::kCount, places += L::kCount)
      least.show(L::load(entries + k) * factor + L::load(added + k), places);
    return std::pair(least.amount(), least.place());
  });
}

// A place at which entry * factor + added is at most `most`, or kNone. It looks from about `start`
// onward and then round, and reads no further than it must.
template <class Value>
Index place_within(const Value* entries, double factor, const double* added, Index length,
                   double most, Index start) {
  constexpr Index kBlock = 8 * kWidest;
  return in_lanes([&]<class L>(L) PRICEFALL_INLINE {
    const Index from = start / kBlock * kBlock;
    for (Index first = from;;) {
      const auto none = typename L::Bits{} + std::uint32_t(kNone);
      auto found = none;
      for (Index k = (std::min(first + kBlock, length) - 1) & -L::kCount; k >= first;
           k -= L::kCount) {
        const auto amounts = L::load(entries + k) * factor + L::load(added + k);
        found = amounts <= most ? L::places() + std::uint64_t(k) : found;
      }
      if (const Index place = L::first_place(L::all(0), L::all(0), found); place != kNone)
        return place;
      first = first + kBlock < length ? first + kBlock : 0;
      if (first == from) return kNone;
    }
  });
}

}  // namespace pricefall
