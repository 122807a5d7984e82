// A dense matrix of costs, read where it lies: by row, or by a column that is copied when needed.
#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "dense/lanes.hpp"
#include "shared/memory.hpp"

namespace pricefall {

// The memory of one solve. The first block is kept for the next, so that small markets allocate
// nothing: fresh pages would cost more than clearing them does.
class Arena {
  struct alignas(64) Line {
    std::byte bytes[64];
  };

 public:
  // Padded, aligned to a vector, and not initialised.
  template <class Item>
  Item* take(Index count) {
    const std::size_t size = (padded(count) * sizeof(Item) + sizeof(Line) - 1) / sizeof(Line);
    if (size > left_) grow(size);
    left_ -= size;
    return reinterpret_cast<Item*>(std::exchange(next_, next_ + size));
  }

  // Likewise, filled, and with `beyond` in the padding.
  template <class Item>
  Item* filled(Index count, Item each, Item beyond) {
    Item* items = take<Item>(count);
    for (Index first = 0; first < count; first += kWidest) {
      for (Index k = first; k < first + kWidest; ++k) items[k] = each;
    }
    for (Index k = count; k < padded(count); ++k) items[k] = beyond;
    return items;
  }

  // What is taken during the life of one of these ends with it.
  class Use {
   public:
    explicit Use(Arena& arena) : arena_(arena) {
      if (arena.blocks_.empty()) arena.grow(kKeptLines);
      blocks_ = arena.blocks_.size();
      next_ = arena.next_;
      left_ = arena.left_;
    }
    Use(const Use&) = delete;
    ~Use() {
      if (arena_.blocks_.size() > blocks_) arena_.blocks_.resize(blocks_);
      arena_.next_ = next_;
      arena_.left_ = left_;
    }

   private:
    Arena& arena_;
    std::size_t blocks_, left_;
    Line* next_;
  };

 private:
  static constexpr std::size_t kKeptLines = (32 << 20) / sizeof(Line);

  void grow(std::size_t size) {
    left_ = std::max(size, kKeptLines);
    next_ = blocks_.emplace_back(large_array<Line>(left_)).get();
  }

  std::vector<std::unique_ptr<Line[]>> blocks_;
  Line* next_ = nullptr;
  std::size_t left_ = 0;
};

// An entry's cost is the entry times `factor`, which is a power of two or its negative.
template <class Value>
class Table {
 public:
  Table(const Value* values, Index rows, Index columns, double factor, Arena& arena)
      : rows(rows), columns(columns), factor(factor), values_(values), safe_rows_(rows) {
    // Loops read whole vectors, and so run on into the next row. The last rows have none.
    for (Index over = padded(columns) - columns; over > 0 && safe_rows_ > 0; over -= columns)
      --safe_rows_;
    const Index count = (rows - safe_rows_) * columns;
    last_rows_ = arena.take<Value>(count + kWidest);
    std::fill_n(std::copy_n(values + safe_rows_ * columns, count, last_rows_), kWidest, values[0]);
  }

  const Index rows, columns;
  double factor;

  const Value* row(Index k) const {
    return k < safe_rows_ ? values_ + k * columns : last_rows_ + (k - safe_rows_) * columns;
  }
  Value at(Index row, Index column) const { return values_[row * columns + column]; }

  // Neighbouring columns share their cache lines, so several cost little more than one.
  template <Index kCount>
  void copy_columns(Index first, Value* to, Index spacing) const {
    const Value* from = values_ + first;
    for (Index k = 0, count = rows, stride = columns; k < count; ++k, from += stride) {
      for (Index each = 0; each < kCount; ++each) to[each * spacing + k] = from[each];
    }
  }

  Sum cost(Value entry) const {
    if constexpr (std::is_integral_v<Value>) {
      const Value lower = entry & 0xFFFFFFFF;
      return two_sum(double(entry - lower) * factor, double(lower) * factor);
    } else {
      return {entry * factor};
    }
  }

 private:
  const Value* values_;
  Index safe_rows_;
  Value* last_rows_;
};

// The rows of a table, or with `across` its columns, each in one piece of memory.
template <class Value>
class Lines {
 public:
  Lines(const Table<Value>& table, bool across, Arena& arena)
      : table(table),
        across(across),
        count(across ? table.columns : table.rows),
        length(across ? table.rows : table.columns),
        arena_(arena),
        copies_(across ? arena.filled<Value*>(count, nullptr, nullptr) : nullptr) {}

  const Table<Value>& table;
  const bool across;
  const Index count, length;

  const Value* operator[](Index line) {
    if (!across) return table.row(line);
    if (!copies_[line]) copy(line);
    return copies_[line];
  }

  Sum cost(Index line, Index place) const { return table.cost(entry(line, place)); }
  double rounded_cost(Index line, Index place) const {
    return double(entry(line, place)) * table.factor;
  }

 private:
  Value entry(Index line, Index place) const {
    return across ? table.at(place, line) : table.at(line, place);
  }

  // Once many columns have been wanted, their neighbours probably will be.
  [[gnu::noinline]] void copy(Index line) {
    const bool many = ++copied_ > count / kWidest + kWidest;
    const Index some = many ? kWidest : 1, first = std::min(line / some * some, count - some);
    const Index spacing = padded(length) | kWidest;  // Not a multiple of the cache's period.
    Value* const to = arena_.take<Value>(some * spacing);
    for (Index k = 0; k < some; ++k) {
      copies_[first + k] = to + k * spacing;
      std::fill_n(copies_[first + k] + padded(length) - kWidest, kWidest, Value{});
    }
    many ? table.template copy_columns<kWidest>(first, to, spacing)
         : table.template copy_columns<1>(first, to, spacing);
  }

  Arena& arena_;
  Value** copies_;
  Index copied_ = 0;
};

}  // namespace pricefall
