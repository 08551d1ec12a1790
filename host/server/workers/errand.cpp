#include "host/server/workers/errand.h"

#include <fcntl.h>

#include <algorithm>

#include "host/core/atomic_file.h"

namespace vigil::server {

Errand::Errand(std::shared_ptr<Worker> worker, Supervision supervision, On on)
    : worker_(std::move(worker)), supervision_(std::move(supervision)) {
  converse([&] {
    lane_ =
        on == On::kFirstLane ? &worker_->first_lane() : &own_lane_.emplace(worker_->open_lane());
  });
  lane_->while_waiting([this] { watch(); });
  ++worker_->errands;
}

Errand::~Errand() {
  lane_->while_waiting({});
  --worker_->errands;
}

void Errand::converse(const std::function<void()>& talk) {
  note_sign_of_life();
  try {
    talk();
  } catch (const LaneClosed&) {
    throw worker_->loss();
  }
}

void Errand::note_sign_of_life() {
  heard_at_ = worked_at_ = Clock::now();
  core_s_when_heard_ = core_s_when_worked_ = worker_->core_s();
}

// Processor time tells a worker that is stuck from one that a busy machine makes slow.
void Errand::watch() {
  // The watchdog inside a worker wakes now and then, which is not work.
  constexpr double kLeastWorkCoreS = 0.05;
  if (!supervision_.is_wanted()) {
    worker_->end(WorkerLost::Cause::kDismissed);
    throw Cancelled();
  }
  const auto since = [now = Clock::now()](Clock::time_point then) {
    return std::chrono::duration<double>(now - then).count();
  };
  const double core_s = worker_->core_s();
  if (core_s > core_s_when_worked_ + kLeastWorkCoreS) {
    core_s_when_worked_ = core_s;
    worked_at_ = Clock::now();
  }
  if (since(worked_at_) > supervision_.idle_s ||
      std::min(since(heard_at_), core_s - core_s_when_heard_) > supervision_.silent_s) {
    worker_->end(WorkerLost::Cause::kHung);
  }
  if (worker_->has_ended()) throw LaneClosed();
}

const v1::WorkerReply& Errand::ask(const v1::WorkerOrder& order) {
  converse([&] {
    lane_->send(order.SerializeAsString());
    while (true) {
      if (!reply_.ParseFromString(lane_->receive())) throw LaneClosed();
      if (reply_.has_failure()) throw_failure();
      if (!reply_.has_progress() && !reply_.has_wanted_checkpoint()) return;
      note_sign_of_life();
      watch();
      if (reply_.has_wanted_checkpoint()) send_checkpoint(reply_.wanted_checkpoint());
      if (reply_.progress() > 0) supervision_.advance(std::min(reply_.progress(), 1.0));
    }
  });
  return reply_;
}

void Errand::throw_failure() {
  using Failure = v1::WorkerReply::Failure;
  const std::string& message = reply_.failure().message();
  switch (reply_.failure().cause()) {
    case Failure::INPUT:
      throw InputError("{}", message);
    case Failure::MEMORY:
      worker_->end(WorkerLost::Cause::kOutOfMemory);
      throw LaneClosed();
    case Failure::DISK:
      throw Shortage(Shortage::Of::kDisk, message);
    case Failure::DESCRIPTORS:
      throw Shortage(Shortage::Of::kDescriptors, message);
    case Failure::WRITE:
      throw StorageError("{}", message);
    default:
      throw std::runtime_error(message);
  }
}

// One that cannot be read is sent cut short, and the worker runs that unit again.
void Errand::send_checkpoint(int unit) {
  if (!supervision_.checkpoint) throw LaneClosed();
  const std::filesystem::path path = supervision_.checkpoint(unit);
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.valid() && (errno == EMFILE || errno == ENFILE)) throw_write_error(path, errno);
  const auto piece = std::make_unique_for_overwrite<char[]>(kLanePieceBytes);
  for (ssize_t count = 0; (count = read(file.get(), piece.get(), kLanePieceBytes)) > 0;) {
    lane_->send({piece.get(), static_cast<std::size_t>(count)});
    note_sign_of_life();
  }
  lane_->send({});
}

void Errand::fetch(int file, const std::function<void(std::string_view)>& take) {
  const std::int64_t size_bytes = reply_.output().files(file).size_bytes();
  v1::WorkerOrder order;
  order.mutable_fetch()->set_file(file);
  for (std::int64_t have = 0; have < size_bytes;) {
    std::string piece;
    converse([&] {
      watch();
      order.mutable_fetch()->set_offset_bytes(have);
      lane_->send(order.SerializeAsString());
      piece = lane_->receive();
      if (piece.empty() || std::ssize(piece) > size_bytes - have) throw LaneClosed();
    });
    take(piece);
    have += std::ssize(piece);
  }
}

}  // namespace vigil::server
