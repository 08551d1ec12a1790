// For this folder's sources: finding a spec option's field and rule by reflection.
#pragma once

#include <google/protobuf/message.h>

#include "host/jobs/spec.h"
#include "vigil/v1/common.pb.h"

namespace vigil {

inline const v1::Rule& rule_of(const SpecOption& option) {
  return option.path.back()->options().GetExtension(v1::rule);
}

// The message, within the spec, that has the option's field.
inline const Message& owner_of(const Message& spec, const SpecOption& option) {
  const Message* owner = &spec;
  for (const Field* field : std::span(option.path).first(option.path.size() - 1)) {
    owner = &owner->GetReflection()->GetMessage(*owner, field);
  }
  return *owner;
}

inline int value_count(const Message& owner, const Field* field) {
  const auto& reflection = *owner.GetReflection();
  return field->is_repeated() ? reflection.FieldSize(owner, field)
                              : reflection.HasField(owner, field);
}

// As a message to the user names the option.
inline std::string display_name(const SpecOption& option) {
  return option.positional ? option.value_name : "--" + option.flag;
}

}  // namespace vigil
