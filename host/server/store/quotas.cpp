#include "host/server/store/quotas.h"

#include <cmath>

#include "host/server/common/refusal.h"
#include "host/server/common/stamps.h"

namespace vigil::server {
namespace {

// A count walks through all of a group's files, so in between what is written is added up.
constexpr std::chrono::seconds kRecountInterval(60);
constexpr std::chrono::seconds kRecountIntervalWhenFull(1);

std::int64_t today() { return now_ms() / (24 * 3600 * 1000); }

double mib_of(std::int64_t bytes) { return static_cast<double>(bytes) / (1 << 20); }

}  // namespace

Quotas::Booking::Booking(Quotas& quotas, std::string group, std::int64_t bytes)
    : quotas_(quotas), group_(std::move(group)), bytes_(bytes) {
  quotas_.passes_disk_quota(group_, bytes_);  // for a fresh count
  const std::optional<std::int64_t> most = quotas_.of(group_).disk_bytes;
  const std::lock_guard lock(quotas_.mutex_);
  Ledger& ledger = quotas_.ledgers_[group_];
  if (const std::int64_t used = ledger.disk_bytes + ledger.booked_bytes;
      most && used + bytes_ > *most) {
    throw Refusal(Code::kResourceExhausted,
                  "The file has {:.1f} MiB, and your group has used {:.1f} MiB of its disk quota "
                  "of {:g} MiB. Delete jobs, uploads or runs, or have the quota raised.",
                  mib_of(bytes_), mib_of(used), mib_of(*most));
  }
  ledger.booked_bytes += bytes_;
}

Quotas::Booking::~Booking() {
  const std::lock_guard lock(quotas_.mutex_);
  quotas_.ledgers_[group_].booked_bytes -= bytes_;
}

Quotas::Quotas(Database& database, const Quota& usual, Measure measure)
    : database_(database), usual_(usual), measure_(std::move(measure)) {
  refresh();
}

Quotas::Ledger Quotas::ledger_of(const std::string& group) const {
  const std::lock_guard lock(mutex_);
  const auto found = ledgers_.find(group);
  return found == ledgers_.end() ? Ledger() : found->second;
}

Quota Quotas::own_of(const std::string& group) const { return ledger_of(group).own; }

Quota Quotas::of(const std::string& group) const {
  const Quota own = own_of(group);
  return {own.disk_bytes ? own.disk_bytes : usual_.disk_bytes,
          own.core_s ? own.core_s : usual_.core_s};
}

void Quotas::set(const std::string& group, const Quota& own) {
  const std::int64_t core_ms = own.core_s ? std::llround(1000 * *own.core_s) : -1;
  database_.run("INSERT OR REPLACE INTO quotas VALUES (?, nullif(?, -1), nullif(?, -1))",
                {group, own.disk_bytes.value_or(-1), core_ms});
  refresh();
}

double Quotas::used_core_s(const std::string& group) const {
  const Ledger ledger = ledger_of(group);
  return ledger.stored_core_s + ledger.new_core_s;
}

bool Quotas::passes_disk_quota(const std::string& group, std::int64_t more) {
  const std::optional<std::int64_t> most = of(group).disk_bytes;
  if (!most) return false;
  const Ledger ledger = ledger_of(group);
  const bool passes = ledger.disk_bytes + more > *most;
  const auto interval = passes ? kRecountIntervalWhenFull : kRecountInterval;
  if (ledger.counted_at && Clock::now() - *ledger.counted_at < interval) return passes;
  const std::int64_t counted = measure_(group);
  const std::lock_guard lock(mutex_);
  ledgers_[group].disk_bytes = counted;
  ledgers_[group].counted_at = Clock::now();
  return counted + more > *most;
}

bool Quotas::is_disk_used_up(const std::string& group) { return passes_disk_quota(group, 1); }

bool Quotas::seems_disk_used_up(const std::string& group) const {
  const std::optional<std::int64_t> most = of(group).disk_bytes;
  return most && ledger_of(group).disk_bytes >= *most;
}

std::string Quotas::obstacle(const std::string& group) {
  const Quota quota = of(group);
  if (quota.core_s && used_core_s(group) >= *quota.core_s) {
    return fmt::format(
        "Your group has used up its quota of {:g} core-hours in {} days. Wait, or have it raised.",
        *quota.core_s / 3600, kQuotaDays);
  }
  if (!is_disk_used_up(group)) return {};
  return fmt::format(
      "Your group has used up its disk quota of {:g} MiB. Delete jobs, uploads or runs, or have "
      "the quota raised.",
      mib_of(quota.disk_bytes.value_or(0)));
}

void Quotas::charge_disk(const std::string& group, std::int64_t bytes) {
  const std::lock_guard lock(mutex_);
  ledgers_[group].disk_bytes += bytes;
}

void Quotas::charge_time(const std::string& group, double core_s) {
  const std::lock_guard lock(mutex_);
  ledgers_[group].new_core_s += core_s;
}

void Quotas::recount_disk(const std::string& group) {
  const std::lock_guard lock(mutex_);
  ledgers_[group].counted_at.reset();
}

void Quotas::refresh() {
  const std::lock_guard one_at_a_time(storing_);
  const auto quotas = database_.run("SELECT owner, disk_bytes, core_ms FROM quotas");
  const auto usage = database_.run(
      "SELECT owner, sum(core_ms) FROM usage WHERE day > ? GROUP BY owner", {today() - kQuotaDays});
  const std::lock_guard lock(mutex_);
  for (auto& [group, ledger] : ledgers_) {
    ledger.own = {};
    ledger.stored_core_s = 0;
  }
  for (const Database::Row& row : quotas) {
    if (!row[1].empty()) ledgers_[row[0]].own.disk_bytes = std::stoll(row[1]);
    if (!row[2].empty()) ledgers_[row[0]].own.core_s = 1e-3 * std::stoll(row[2]);
  }
  for (const Database::Row& row : usage) ledgers_[row[0]].stored_core_s = 1e-3 * std::stoll(row[1]);
}

void Quotas::flush() {
  const std::lock_guard one_at_a_time(storing_);
  std::map<std::string, std::int64_t> new_ms;
  std::unique_lock lock(mutex_);
  for (const auto& [group, ledger] : ledgers_) {
    if (ledger.new_core_s >= 0.01) new_ms[group] = std::llround(1000 * ledger.new_core_s);
  }
  lock.unlock();
  if (new_ms.empty()) return;
  database_.transaction([&] {
    database_.run("DELETE FROM usage WHERE day <= ?", {today() - kQuotaDays});
    for (const auto& [group, ms] : new_ms) {
      database_.run(
          "INSERT INTO usage VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET core_ms = core_ms + ?3",
          {group, today(), ms});
    }
  });
  lock.lock();
  for (const auto& [group, ms] : new_ms) {
    ledgers_[group].new_core_s -= 1e-3 * ms;
    ledgers_[group].stored_core_s += 1e-3 * ms;
  }
}

}  // namespace vigil::server
