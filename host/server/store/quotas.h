// What each group has used of the disk and the processors, and what it may use.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <mutex>

#include "host/server/common/settings.h"
#include "host/server/store/database.h"

namespace vigil::server {

// Safe from any thread. Only refresh(), flush() and set() wait for the database.
class Quotas {
 public:
  // Counts as used for as long as it lives, so that uploads at the same time cannot pass the quota.
  class Booking {
   public:
    // Throws a Refusal if the bytes do not fit.
    Booking(Quotas& quotas, std::string group, std::int64_t bytes);
    ~Booking();
    Booking(const Booking&) = delete;
    Booking& operator=(const Booking&) = delete;

   private:
    Quotas& quotas_;
    const std::string group_;
    const std::int64_t bytes_;
  };

  // Adds up a group's files.
  using Measure = std::function<std::int64_t(const std::string& group)>;

  Quotas(Database& database, const Quota& usual, Measure measure);

  Quota of(const std::string& group) const;
  // What is unset is as usual.
  Quota own_of(const std::string& group) const;
  void set(const std::string& group, const Quota& own);

  double used_core_s(const std::string& group) const;
  // Why the group's jobs cannot go on, as a sentence for its members; empty if they can.
  std::string obstacle(const std::string& group);
  bool is_disk_used_up(const std::string& group);
  // By the last count of its files. It never waits.
  bool seems_disk_used_up(const std::string& group) const;

  void charge_disk(const std::string& group, std::int64_t bytes);
  void charge_time(const std::string& group, double core_s);
  // After files were removed.
  void recount_disk(const std::string& group);

  // Reads what an operator has set.
  void refresh();
  // Stores the processor time that was charged.
  void flush();

 private:
  using Clock = std::chrono::steady_clock;

  struct Ledger {
    Quota own;
    std::int64_t disk_bytes = 0;
    std::int64_t booked_bytes = 0;
    std::optional<Clock::time_point> counted_at;
    double stored_core_s = 0;
    double new_core_s = 0;
  };

  Ledger ledger_of(const std::string& group) const;
  // With `more` bytes added.
  bool passes_disk_quota(const std::string& group, std::int64_t more);

  Database& database_;
  const Quota usual_;
  const Measure measure_;
  std::mutex storing_;
  mutable std::mutex mutex_;
  std::map<std::string, Ledger> ledgers_;
};

}  // namespace vigil::server
