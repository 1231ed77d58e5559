#pragma once

#include <exception>

#include <core/statushandler.hpp>

#include "time/instant.hpp"

namespace ngscut {

/// Runs loops on the threads of NGSolve's TaskManager, if one is active.
///
/// An exception of any type ends the loop and reaches the caller unchanged. All threads are at the
/// caller's instant.
class ThreadLoop {
 public:
  using Show = std::function<void(const std::string&)>;

  /// `poll` is called on the calling thread every few hundredths of a second; it may throw. So is
  /// `show`, with a line on the progress.
  explicit ThreadLoop(std::function<void()> poll = {}, Show show = {})
      : heap_(kHeapBytes, "ngscut", true), poll_(std::move(poll)), show_(std::move(show)) {}

  /// Polls and shows, for work that is no loop.
  void Announce(const std::string& task) const {
    if (poll_) poll_();
    if (show_) show_(task);
  }

  /// Calls `body(range, heap)` for consecutive ranges of at most `grain` indices below `count`.
  template <class Body>
  void ForRanges(const char* task, size_t count, size_t grain, const Body& body) {
    const RegionTimer timing(TimerFor<Body>(task));
    std::atomic<size_t> next = 0;
    std::exception_ptr error;
    std::once_flag first_error;
    double last_report = WallTime();
    bool reported = false;
    const std::optional<Instant> instant = PresentIfAny();
    ParallelJob([&](const TaskInfo& job) {
      const AtInstant now(instant);
      try {
        LocalHeap heap = heap_.Split(job.thread_nr, job.nthreads);
        for (size_t first = next.fetch_add(grain); first < count; first = next.fetch_add(grain)) {
          const HeapReset reset(heap);
          body(IntRange(first, std::min(first + grain, count)), heap);
          if (job.thread_nr != 0 || WallTime() < last_report + kReportSeconds) continue;
          Report(task, first, count);
          last_report = WallTime();
          reported = true;
        }
      } catch (...) {
        std::call_once(first_error, [&] { error = std::current_exception(); });
        next = count;
      }
    });
    if (reported) std::cout << IM(3) << '\r' << task << ' ' << count << '/' << count << '\n';
    if (error) std::rethrow_exception(error);
  }

  /// Calls `body(i, heap)` for each i below `count`, on a heap that is reset in between.
  template <class Body>
  void ForEach(const char* task, size_t count, const Body& body) {
    const size_t grain = std::clamp<size_t>(count / 64, 1, 32);
    ForRanges(task, count, grain, [&](IntRange range, LocalHeap& heap) {
      for (const size_t i : range) {
        const HeapReset reset(heap);
        body(i, heap);
      }
    });
  }

  LocalHeap& Heap() { return heap_; }

 private:
  /// Per thread; address space only, until it is used. Holds a cut hexahedron of order 8.
  static constexpr size_t kHeapBytes = 100'000'000;
  static constexpr double kReportSeconds = 0.05;

  template <class Body>
  static Timer<>& TimerFor(const char* task) {
    static Timer timer(std::string("ngscut: ").append(task));
    return timer;
  }

  void Report(const char* task, size_t done, size_t count) const {
    std::cout << IM(3) << '\r' << task << ' ' << done << '/' << count << std::flush;
    ngcore::SetThreadPercent(100.0 * static_cast<double>(done) / static_cast<double>(count));
    Announce(std::string(task) + ": " + ToString(100 * done / count) + '%');
  }

  LocalHeap heap_;
  std::function<void()> poll_;
  Show show_;
};

/// `sum += term`, safe among the threads of a loop.
inline void Accumulate(double& sum, double term, bool threaded) {
  if (threaded)
    AtomicAdd(sum, term);
  else
    sum += term;
}

inline bool Threaded() { return TaskManager::GetNumThreads() > 1; }

}  // namespace ngscut
