// Specs as the rules in the .proto files define them: their options, defaults and limits.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/jobs/table.h"

namespace google::protobuf {
class FieldDescriptor;
}

namespace vigil {

using Field = google::protobuf::FieldDescriptor;

// Values in one repeated field, and bytes in one text.
inline constexpr int kMaxSpecValues = 4096;
inline constexpr int kMaxSpecText = 4096;

// One thing that a user can set. The fields of a nested message count as the spec's own.
struct SpecOption {
  std::vector<const Field*> path;  // from the spec down to the field
  std::string flag;                // without the dashes in front
  std::string value_name;          // such as "START:END"; empty for a switch
  bool repeats = false;            // may be given more than once
  bool positional = false;
};

std::vector<SpecOption> options_of(const Message& spec);

// The field's comment, with its choices and its default.
std::string help_for(const SpecOption& option);
// The comment on the spec's message.
std::string help_for(const Message& spec);

// Replaces the option's value by what was typed, one text for each use of the flag.
// Throws InputError.
void set_option(Message& spec, const SpecOption& option, std::span<const std::string> texts);

// Fills in the defaults and enforces the rules. Throws InputError.
void complete_spec(Message& spec);

// Makes `inputs` read text as the spec's --encoding says, if it gives one.
void apply_encoding(const Message& spec, Inputs& inputs);

// The names in every field that is marked as an input.
std::vector<std::string> input_names(const Message& spec);

}  // namespace vigil
