#include "host/server/scheduling/agenda.h"

#include <algorithm>
#include <tuple>

namespace vigil::server {

void Agenda::add(const Ticket& ticket, std::shared_ptr<Task> task) {
  if (!groups_.contains(ticket.group)) {
    // A group earns no credit while it is away.
    const auto least = std::ranges::min_element(
        groups_, {}, [](const auto& group) { return group.second.used_core_s; });
    const double used_core_s = least == groups_.end() ? 0 : least->second.used_core_s;
    groups_[ticket.group].used_core_s = used_core_s;
  }
  Entry& entry = entries_[ticket.id];
  entry = {ticket, std::move(task), &groups_[ticket.group], &slots_[ticket.key]};
  entry.place = ++ticks_;
  ++entry.group->jobs;
  ++entry.slot->jobs;
}

std::optional<Step::Kind> Agenda::next_kind(const Entry& entry) {
  if (entry.over || entry.waiting || entry.slot->spent) return {};
  if (!entry.slot->data) {
    return entry.slot->running > 0 ? std::nullopt : std::optional(Step::Kind::kPrepare);
  }
  if (entry.units && !entry.units->empty()) return Step::Kind::kUnit;
  if (entry.running > 0) return {};
  return entry.units ? Step::Kind::kFinish : Step::Kind::kBegin;
}

// Tasks and their data change on other threads, so they are asked once for each decision.
void Agenda::take_stock() {
  for (auto& [id, entry] : entries_) entry.waiting = entry.task->is_waiting();
  for (auto& [key, slot] : slots_) {
    slot.spent = slot.data && slot.data->is_spent();
    if (slot.spent && slot.running == 0) evict(slot);
  }
}

Agenda::Entry* Agenda::foremost(bool protected_only) {
  const auto rank = [](const Entry& entry) {
    return std::tuple(entry.group->running, entry.group->used_core_s, entry.had_turn, entry.place);
  };
  Entry* best = nullptr;
  for (auto& [id, entry] : entries_) {
    if (!next_kind(entry) || (protected_only && entry.slot->protected_core_s <= 0)) continue;
    if (best == nullptr || rank(entry) < rank(*best)) best = &entry;
  }
  return best;
}

std::size_t Agenda::bytes_for(const Entry& entry, Step::Kind kind) const {
  if (kind == Step::Kind::kBegin) return 0;
  if (entry.needs_all_memory) {
    const std::size_t held = entry.slot->data ? entry.slot->data->resident_bytes : 0;
    return held < budget_.memory_bytes ? budget_.memory_bytes - held : 1;
  }
  if (kind != Step::Kind::kPrepare) return entry.slot->data->unit_bytes;
  return std::min(entry.ticket.prepare_bytes, budget_.memory_bytes);
}

// Those without a job first, and then the longest unused.
std::vector<Agenda::Slot*> Agenda::idle_slots(const Slot* except, bool protected_too) {
  std::vector<Slot*> idle;
  for (auto& [key, slot] : slots_) {
    if (&slot == except || !slot.data || slot.running > 0) continue;
    if (protected_too || slot.protected_core_s <= 0) idle.push_back(&slot);
  }
  std::ranges::sort(idle, {}, [](const Slot* s) { return std::pair(s->jobs > 0, s->last_used); });
  return idle;
}

void Agenda::evict(Slot& slot) {
  load_.reserved_bytes -= slot.data->resident_bytes;
  slot.data.reset();
  slot.spent = false;
  slot.protected_core_s = 0;
}

bool Agenda::make_room(const Entry& entry, bool by_force) {
  const std::size_t bytes = bytes_for(entry, next_kind(entry).value_or(Step::Kind::kBegin));
  const auto fits = [&](std::size_t freed) {
    return bytes == 0 || load_.reserved_bytes - freed + bytes <= budget_.memory_bytes;
  };
  const std::vector<Slot*> idle = idle_slots(entry.slot, by_force);
  std::size_t spare_bytes = 0;
  for (const Slot* slot : idle) spare_bytes += slot->data->resident_bytes;
  if (!by_force && !fits(spare_bytes)) return false;
  for (Slot* slot : idle) {
    if (!fits(0)) evict(*slot);
  }
  return true;
}

std::optional<Step> Agenda::next() {
  take_stock();
  Entry* entry = foremost(false);
  if (entry == nullptr) return {};
  if (make_room(*entry, false)) return start(*entry);
  // Only jobs that are using up their protection may overtake, so a large job's wait has an end.
  if (Entry* protected_entry = foremost(true)) entry = protected_entry;
  if (make_room(*entry, load_.running_steps == 0)) return start(*entry);
  return {};
}

// One each when there is work for all, and more when a lone step would leave cores idle.
int Agenda::threads_for_next_step() const {
  std::size_t steps = load_.running_steps;
  for (const auto& [id, entry] : entries_) {
    if (const auto kind = next_kind(entry)) {
      steps += kind == Step::Kind::kUnit && entry.units ? entry.units->size() : 1;
    }
  }
  return static_cast<int>(
      std::max<std::size_t>(1, budget_.threads / std::max<std::size_t>(steps, 1)));
}

Step Agenda::start(Entry& entry) {
  Step step{next_kind(entry).value_or(Step::Kind::kBegin), entry.ticket.id, entry.task};
  step.threads = threads_for_next_step();
  step.bytes = bytes_for(entry, step.kind);
  step.prepared = entry.slot->data;
  if (step.kind == Step::Kind::kUnit && entry.units) {
    step.unit = entry.units->front();
    entry.units->pop_front();
  }
  for (int* running :
       {&entry.running, &entry.group->running, &entry.slot->running, &load_.running_steps}) {
    ++*running;
  }
  load_.reserved_bytes += step.bytes;
  return step;
}

void Agenda::charge(Entry& entry, double core_s) {
  entry.group->used_core_s += core_s;
  entry.slot->protected_core_s -= core_s;
  entry.slot->last_used = ++ticks_;
  entry.turn_core_s += core_s;
  if (entry.turn_core_s < budget_.turn_core_s) return;
  entry.turn_core_s = 0;
  entry.had_turn = true;
  entry.place = ++ticks_;
}

void Agenda::put_back(Entry& entry, const Step& step) {
  if (step.kind == Step::Kind::kUnit && entry.units) entry.units->push_front(step.unit);
  if (step.setback && step.setback->needs_all_memory) entry.needs_all_memory = true;
  // It may wait for long, and must not keep the memory from others.
  entry.slot->protected_core_s = 0;
}

std::optional<Ending> Agenda::complete(const Step& step) {
  Entry& entry = entries_.at(step.id);
  for (int* running :
       {&entry.running, &entry.group->running, &entry.slot->running, &load_.running_steps}) {
    --*running;
  }
  load_.reserved_bytes -= step.bytes;
  charge(entry, step.seconds * step.threads);
  if (step.failure) return abandon(step.id, step.failure);
  if (step.setback) {
    put_back(entry, step);
    return end_if_over(entry);
  }
  if (step.kind == Step::Kind::kPrepare) {
    entry.slot->data = step.prepared;
    load_.reserved_bytes += step.prepared->resident_bytes;
  }
  if (step.kind == Step::Kind::kBegin) entry.units.emplace(step.units.begin(), step.units.end());
  if (step.kind == Step::Kind::kPrepare || step.kind == Step::Kind::kBegin) {
    entry.slot->protected_core_s = budget_.turn_core_s;
  }
  if (step.kind == Step::Kind::kFinish) entry.over = true;
  return end_if_over(entry);
}

std::optional<Ending> Agenda::abandon(const std::string& id, const std::exception_ptr& reason) {
  const auto found = entries_.find(id);
  if (found == entries_.end()) return {};
  Entry& entry = found->second;
  if (!entry.over) entry.failure = reason;
  entry.over = true;
  entry.task->interrupt();
  return end_if_over(entry);
}

void Agenda::interrupt_all() {
  for (auto& [id, entry] : entries_) entry.task->interrupt();
}

std::optional<Ending> Agenda::end_if_over(Entry& entry) {
  if (!entry.over || entry.running > 0) return {};
  Ending ending{entry.task, entry.failure};
  if (--entry.group->jobs == 0) groups_.erase(entry.ticket.group);
  // The data of a job that failed or was cancelled is not worth its memory.
  if (--entry.slot->jobs == 0 && entry.failure && entry.slot->data) evict(*entry.slot);
  entry.slot->protected_core_s = 0;
  entries_.erase(std::string(entry.ticket.id));
  drop_spare_slots();
  return ending;
}

void Agenda::drop_spare_slots() {
  const std::vector<Slot*> idle = idle_slots(nullptr, false);
  auto spares = std::ranges::count(idle, 0, &Slot::jobs);
  for (Slot* slot : idle) {
    const bool too_many = spares-- > budget_.spare_prepared;
    if (too_many || load_.reserved_bytes > budget_.memory_bytes) evict(*slot);
  }
  std::erase_if(slots_,
                [](const auto& slot) { return slot.second.jobs == 0 && !slot.second.data; });
}

}  // namespace vigil::server
