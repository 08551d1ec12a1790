#include "host/server/workers/lane.h"

#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>

#include "host/core/atomic_file.h"

namespace vigil::server {
namespace {

constexpr std::uint32_t kLargestFrameBytes = 64 << 20;
constexpr timeval kLaneWait{0, 50000};

// A message of one byte, with room for one descriptor.
struct SocketParcel {
  SocketParcel() {
    header.msg_iov = &content;
    header.msg_iovlen = 1;
    header.msg_control = control.data();
    header.msg_controllen = control.size();
  }

  char byte = 0;
  iovec content{&byte, 1};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
  msghdr header{};
};

}  // namespace

std::pair<Lane, Descriptor> Lane::open() {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw Shortage(Shortage::Of::kDescriptors, "No socket can be opened to a worker.");
  }
  for (const int option : {SO_RCVTIMEO, SO_SNDTIMEO}) {
    setsockopt(ends[0], SOL_SOCKET, option, &kLaneWait, sizeof kLaneWait);
  }
  return {Lane(Descriptor(ends[0])), Descriptor(ends[1])};
}

void Lane::after_failed_call() {
  if (errno != EAGAIN && errno != EINTR) throw LaneClosed();
  if (check_) check_();
}

void Lane::send(std::string_view frame) {
  if (frame.size() > kLargestFrameBytes) {
    throw InputError("The job's summary is larger than {} MiB. Run it without --server.",
                     kLargestFrameBytes >> 20);
  }
  const auto size = static_cast<std::uint32_t>(frame.size());
  const std::string whole = std::string(reinterpret_cast<const char*>(&size), sizeof size) += frame;
  for (std::string_view left = whole; !left.empty();) {
    const ssize_t sent = ::send(socket_.get(), left.data(), left.size(), MSG_NOSIGNAL);
    if (sent < 0) after_failed_call();
    if (sent > 0) left.remove_prefix(sent);
  }
}

void Lane::read_exactly(char* bytes, std::size_t count) {
  for (std::size_t have = 0; have < count;) {
    const ssize_t got = recv(socket_.get(), bytes + have, count - have, 0);
    if (got == 0) throw LaneClosed();
    if (got < 0) after_failed_call();
    if (got > 0) have += got;
  }
}

std::string Lane::receive() {
  std::uint32_t size = 0;
  read_exactly(reinterpret_cast<char*>(&size), sizeof size);
  if (size > kLargestFrameBytes) throw LaneClosed();
  std::string frame(size, '\0');
  read_exactly(frame.data(), size);
  return frame;
}

void Lane::send_socket(const Descriptor& socket) {
  SocketParcel parcel;
  cmsghdr* rights = CMSG_FIRSTHDR(&parcel.header);
  rights->cmsg_level = SOL_SOCKET;
  rights->cmsg_type = SCM_RIGHTS;
  rights->cmsg_len = CMSG_LEN(sizeof(int));
  const int number = socket.get();
  std::memcpy(CMSG_DATA(rights), &number, sizeof number);
  if (sendmsg(socket_.get(), &parcel.header, MSG_NOSIGNAL) == 1) return;
  if (errno == EPIPE || errno == ECONNRESET || errno == EAGAIN) throw LaneClosed();
  throw Shortage(Shortage::Of::kDescriptors, "No socket can be passed to a worker.");
}

Descriptor Lane::receive_socket() {
  SocketParcel parcel;
  const ssize_t got = TEMP_FAILURE_RETRY(recvmsg(socket_.get(), &parcel.header, 0));
  const cmsghdr* rights = CMSG_FIRSTHDR(&parcel.header);
  if (got <= 0 || rights == nullptr) throw LaneClosed();
  int number = -1;
  std::memcpy(&number, CMSG_DATA(rights), sizeof number);
  return Descriptor(number);
}

std::string Lane::leftovers() {
  std::string bytes(8192, '\0');
  bytes.resize(std::max<ssize_t>(0, recv(socket_.get(), bytes.data(), bytes.size(), MSG_DONTWAIT)));
  return bytes;
}

}  // namespace vigil::server
