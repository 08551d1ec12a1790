// Telling from a run's labels how its trials were ordered.
#pragma once

#include "host/analyses/shared/direct_test/layout.h"

namespace vigil::direct {

// [run]. A run whose labels come in blocks is never taken as random, even if that is forced.
std::vector<Order> find_orders(const Person& person, std::optional<Order> forced,
                               std::vector<std::string>& warnings);

// Whether the class changes only once.
bool is_confounded_with_time(const Run& run);

// None if the run has nothing to exchange. With `quiet_halves`, a pair is one cue's two stretches.
std::vector<Item> find_items(const Run& run, Order order, bool quiet_halves);

}  // namespace vigil::direct
