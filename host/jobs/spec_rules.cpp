#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/jobs/spec_fields.h"

namespace vigil {
namespace {

void check_number(double value, const SpecOption& option) {
  const v1::Rule& rule = rule_of(option);
  const bool too_low = rule.has_min() && value < rule.min();
  const bool too_high = rule.has_max() && value > rule.max();
  if (std::isfinite(value) && !too_low && !too_high) return;
  throw InputError("{} was given {}. It takes a number{}{}.", display_name(option), value,
                   rule.has_min() ? fmt::format(" from {}", rule.min()) : "",
                   rule.has_max() ? fmt::format(" up to {}", rule.max()) : "");
}

void check_text(const std::string& text, const SpecOption& option) {
  if (text.empty() || text.size() > kMaxSpecText || text.find('\0') != std::string::npos) {
    throw InputError("{} was given an empty or unusable name. It takes text of 1 to {} bytes.",
                     display_name(option), kMaxSpecText);
  }
  const auto& listed = rule_of(option).choices();
  const std::vector<std::string> choices(listed.begin(), listed.end());
  if (choices.empty() || std::ranges::count(choices, text) > 0) return;
  const std::optional<std::string> nearest = nearest_name(text, choices);
  throw InputError("{} was given '{}'. Choose from: {}.{}", display_name(option), text,
                   join(choices), nearest ? " Did you mean " + *nearest + '?' : "");
}

void check_count(int count, const SpecOption& option) {
  if (count <= kMaxSpecValues) return;
  throw InputError("{} was given {} values. It takes up to {}.", display_name(option), count,
                   kMaxSpecValues);
}

void check_message(const Message& value, const SpecOption& option) {
  if (const auto* list = dynamic_cast<const v1::NameList*>(&value)) {
    check_count(list->names_size(), option);
    for (const std::string& name : list->names()) check_text(name, option);
    return;
  }
  const auto& interval = dynamic_cast<const v1::Interval&>(value);
  check_number(interval.start(), option);
  check_number(interval.end(), option);
  if (interval.start() <= interval.end()) return;
  throw InputError("{} was given {}:{}, which ends before it starts. Swap the two.",
                   display_name(option), interval.start(), interval.end());
}

void check_value(const Message& owner, const SpecOption& option, int index) {
  const auto& r = *owner.GetReflection();
  const Field* field = option.path.back();
  const bool many = field->is_repeated();
  switch (field->cpp_type()) {
    case Field::CPPTYPE_DOUBLE:
      return check_number(
          many ? r.GetRepeatedDouble(owner, field, index) : r.GetDouble(owner, field), option);
    case Field::CPPTYPE_INT32:
      return check_number(many ? r.GetRepeatedInt32(owner, field, index) : r.GetInt32(owner, field),
                          option);
    case Field::CPPTYPE_STRING:
      return check_text(many ? r.GetRepeatedString(owner, field, index) : r.GetString(owner, field),
                        option);
    case Field::CPPTYPE_MESSAGE:
      return check_message(
          many ? r.GetRepeatedMessage(owner, field, index) : r.GetMessage(owner, field), option);
    default:
      return;
  }
}

}  // namespace

void complete_spec(Message& spec) {
  for (const SpecOption& option : options_of(spec)) {
    const v1::Rule& rule = rule_of(option);
    if (value_count(owner_of(spec, option), option.path.back()) == 0) {
      if (rule.required())
        throw InputError("{} is missing. {}", display_name(option), help_for(option));
      if (!rule.preset().empty()) set_option(spec, option, {&rule.preset(), 1});
    }
    const Message& owner = owner_of(spec, option);
    const int count = value_count(owner, option.path.back());
    check_count(count, option);
    for (int index = 0; index < count; ++index) check_value(owner, option, index);
  }
}

}  // namespace vigil
