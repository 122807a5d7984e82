// The threads of one call, and the way to interrupt them.
//
// Tasks handed to a team never depend on one another or on who runs them, so the number of threads
// cannot change a result. Threads end with the call, which keeps the process safe to fork.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "shared/cpu.hpp"
#include "shared/route.hpp"
#include "shared/tuning.hpp"

namespace pricefall {

class Team {
 public:
  // `poll` runs on the calling thread about ten times a second, and throws to end the call.
  Team(Index threads, std::function<void()> poll)
      : size_(std::max<Index>(threads, 1)), poll_(std::move(poll)) {}
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  ~Team() {
    closing_ = true;
    for (std::thread& helper : helpers_) helper.join();
  }

  Index size() const { return size_; }

  Route route;  // The calling thread notes here what it does.

  // Long loops on the calling thread report their work, in entries read.
  void tick(Index work) {
    route.spend(work);
    if ((unpolled_ += work) < tuning::kWorkPerGrain) return;
    unpolled_ = 0;
    const auto now = Clock::now();
    if (next_poll_ == Clock::time_point{}) next_poll_ = now + tuning::kPollInterval;
    if (now < next_poll_) return;
    next_poll_ = now + tuning::kPollInterval;
    poll_();
  }

  // Runs task(item, member) for each item under `count`, where member < size() names the thread.
  // `work` is the cost of one item, in entries read.
  template <class Task>
  void for_each(Index count, Index work, const Task& task) {
    const Index total = count * work;
    if (size_ == 1 || count < 2 ||
        total < (helpers_.empty() ? tuning::kWorkToHire : tuning::kWorkToShare)) {
      for (Index item = 0; item < count; ++item) {
        task(item, 0);
        tick(work);
      }
      return;
    }
    if (helpers_.empty()) hire();
    task_ = std::cref(task);
    count_ = count;
    work_ = work;
    grain_ = std::clamp<Index>(tuning::kWorkPerGrain / work, 1,
                               std::max<Index>(count / (tuning::kGrainsPerThread * size_), 1));
    next_ = 0;
    open_ = true;
    take_items(0);
    open_ = false;
    for (Index spins = 0; inside_ > 0; ++spins) {
      wait(spins);
      if (spins > tuning::kSpinsBeforeSleep) guarded([&] { tick(tuning::kWorkPerGrain); });
    }
    if (failed_) std::rethrow_exception(failure_);
  }

  // A team of one, for a long task on a member's thread. It ends early if another task has thrown.
  Team alone(Index member) const {
    return Team(1, [this, member] {
      struct Abandoned {};
      if (member == 0) poll_();
      if (failed_) throw Abandoned();
    });
  }

 private:
  using Clock = std::chrono::steady_clock;

  // Jobs come microseconds apart, too fast for a condition variable; a long wait frees the core.
  static void wait(Index spins) {
    if (spins < tuning::kSpinsBeforeYield) {
      spin_pause();
    } else if (spins < tuning::kSpinsBeforeSleep) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(tuning::kNap);
    }
  }

  void hire() {
    try {
      for (Index member = 1; member < size_; ++member) {
        helpers_.emplace_back([this, member] { serve(member); });
      }
    } catch (const std::system_error&) {  // Out of threads: those that started do the work.
    }
  }

  void serve(Index member) {
    for (Index spins = 0; !closing_; ++spins) {
      if (open_ && next_ < count_) {
        ++inside_;
        if (open_) take_items(member);  // Once inside, an open job cannot be replaced.
        --inside_;
        spins = 0;
      }
      wait(spins);
    }
  }

  void take_items(Index member) {
    guarded([&] {
      for (Index first; !failed_ && (first = next_.fetch_add(grain_)) < count_;) {
        const Index last = std::min<Index>(first + grain_, count_);
        for (Index item = first; item < last; ++item) task_(item, member);
        if (member == 0) tick((last - first) * work_);
      }
    });
  }

  template <class Step>
  void guarded(const Step& step) {
    try {
      step();
    } catch (...) {
      const std::lock_guard lock(failure_mutex_);
      if (!failure_) failure_ = std::current_exception();
      failed_ = true;
    }
  }

  const Index size_;
  const std::function<void()> poll_;
  Index unpolled_ = 0;
  Clock::time_point next_poll_{};
  std::vector<std::thread> helpers_;

  // The job has cache lines of its own, since idle helpers read it all the time.
  alignas(64) std::function<void(Index, Index)> task_;
  Index work_ = 0, grain_ = 1;
  std::atomic<Index> count_{0}, next_{0}, inside_{0};
  std::atomic<bool> open_{false}, closing_{false}, failed_{false};
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
};

}  // namespace pricefall
