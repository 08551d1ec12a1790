// Running our own code on a device. A body is a struct of sizes and device pointers with a
// VIGIL_HOST_DEVICE operator()(std::size_t), named once in a .cu file; see launch.cuh and sum.cuh.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/cuda/stream.h"

namespace vigil::cuda {

// Queues body(0) ... body(threads - 1). They run in any order and must not depend on each other.
template <class Body>
void launch(Stream& stream, std::size_t threads, const Body& body);

// Queues sums[s] = term(s * length) + ... + term(s * length + length - 1), for `length` >= 1. The
// terms are integers because Thrust adds in no fixed order.
template <class Term>
void sum_segments(Stream& stream, std::size_t segments, std::size_t length, const Term& term,
                  std::int64_t* sums);

}  // namespace vigil::cuda
