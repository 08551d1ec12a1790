#pragma once

#include <gmock/gmock.h>

#include "host/core/errors.h"

namespace vigil::test {

// EXPECT_THAT([&] { ... }, Refuses("file name", "cause")): throws an InputError that says it all.
template <class... Phrases>
auto Refuses(Phrases... phrases) {
  return testing::ThrowsMessage<InputError>(testing::AllOf(testing::HasSubstr(phrases)...));
}

}  // namespace vigil::test
