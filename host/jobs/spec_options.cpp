#include <google/protobuf/descriptor.pb.h>

#include <algorithm>
#include <sstream>

#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/jobs/spec_fields.h"

namespace vigil {
namespace {

namespace pb = google::protobuf;

// Generated code drops comments, so a copy of the descriptors that keeps them is compiled in.
const pb::DescriptorPool& commented_pool() {
  static constexpr unsigned char kBytes[] = {
#include "commented_descriptors.inc"
  };
  static const auto pool = [] {
    pb::FileDescriptorSet files;
    files.ParseFromArray(kBytes, sizeof kBytes);
    auto built = std::make_unique<pb::DescriptorPool>();
    for (const pb::FileDescriptorProto& file : files.file()) built->BuildFile(file);
    return built;
  }();
  return *pool;
}

template <class Descriptor>
std::string comment_on(const Descriptor& descriptor) {
  pb::SourceLocation location;
  descriptor.GetSourceLocation(&location);
  std::istringstream comment(location.leading_comments);
  std::vector<std::string> words;
  for (std::string word; comment >> word;) words.push_back(word);
  return join(words, " ");
}

std::string value_name_of(const SpecOption& option) {
  const Field& field = *option.path.back();
  if (rule_of(option).input()) return "FILE";
  if (field.message_type() == v1::Interval::descriptor()) return "START:END";
  if (field.message_type() == v1::NameList::descriptor()) return "A,B,...";
  if (field.cpp_type() == Field::CPPTYPE_BOOL) return "";
  const bool whole = field.cpp_type() != Field::CPPTYPE_DOUBLE;
  const std::string one = field.cpp_type() == Field::CPPTYPE_STRING ? "NAME" : (whole ? "N" : "X");
  return field.is_repeated() ? one + ",..." : one;
}

void collect_options(const pb::Descriptor& message, const std::vector<const Field*>& path,
                     std::vector<SpecOption>& options) {
  for (int i = 0; i < message.field_count(); ++i) {
    const Field* field = message.field(i);
    if (!path.empty() && index_of(rule_of({path}).without(), field->name()) >= 0) continue;
    SpecOption option{path, field->name()};
    option.path.push_back(field);
    const pb::Descriptor* nested = field->message_type();
    if (nested != nullptr && nested != v1::Interval::descriptor() &&
        nested != v1::NameList::descriptor()) {
      collect_options(*nested, option.path, options);
      continue;
    }
    std::ranges::replace(option.flag, '_', '-');
    option.value_name = value_name_of(option);
    option.repeats = field->is_repeated();
    option.positional = rule_of(option).positional();
    options.push_back(std::move(option));
  }
}

}  // namespace

std::vector<SpecOption> options_of(const Message& spec) {
  std::vector<SpecOption> options;
  collect_options(*spec.GetDescriptor(), {}, options);
  return options;
}

std::string help_for(const SpecOption& option) {
  const v1::Rule& rule = rule_of(option);
  std::string help = comment_on(*commented_pool().FindFieldByName(option.path.back()->full_name()));
  const std::vector<std::string> choices(rule.choices().begin(), rule.choices().end());
  if (!choices.empty()) help += " One of: " + join(choices) + ".";
  if (!rule.preset().empty() && !option.value_name.empty())
    help += " Default: " + rule.preset() + ".";
  return rule.required() ? help + " Required." : help;
}

std::string help_for(const Message& spec) {
  return comment_on(*commented_pool().FindMessageTypeByName(spec.GetDescriptor()->full_name()));
}

void apply_encoding(const Message& spec, Inputs& inputs) {
  for (const SpecOption& option : options_of(spec)) {
    if (option.flag != "encoding") continue;
    const Message& owner = owner_of(spec, option);
    const std::string encoding = owner.GetReflection()->GetString(owner, option.path.back());
    if (!encoding.empty()) inputs.set_encoding(encoding);
  }
}

std::vector<std::string> input_names(const Message& spec) {
  std::vector<std::string> names;
  for (const SpecOption& option : options_of(spec)) {
    if (!rule_of(option).input()) continue;
    const Message& owner = owner_of(spec, option);
    const Field* field = option.path.back();
    for (int i = 0; i < value_count(owner, field); ++i) {
      names.push_back(field->is_repeated()
                          ? owner.GetReflection()->GetRepeatedString(owner, field, i)
                          : owner.GetReflection()->GetString(owner, field));
    }
  }
  return names;
}

}  // namespace vigil
