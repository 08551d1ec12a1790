#include <charconv>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/jobs/spec_fields.h"

namespace vigil {
namespace {

// Puts typed values into one field.
class FieldSetter {
 public:
  FieldSetter(Message& owner, const SpecOption& option)
      : owner_(owner), option_(option), field_(option.path.back()) {}

  void add(const std::string& text) {
    if (to_utf8(text) != text) refuse(to_utf8(text), "text in UTF-8");
    using R = google::protobuf::Reflection;
    switch (field_->cpp_type()) {
      case Field::CPPTYPE_MESSAGE:
        return add_message(text);
      case Field::CPPTYPE_DOUBLE:
        return put(&R::SetDouble, &R::AddDouble, number(text));
      case Field::CPPTYPE_INT32:
        return put(&R::SetInt32, &R::AddInt32, whole_number<std::int32_t>(text));
      case Field::CPPTYPE_UINT64:
        return put(&R::SetUInt64, &R::AddUInt64, whole_number<std::uint64_t>(text));
      case Field::CPPTYPE_BOOL:
        if (text != "true" && text != "false") refuse(text, "true or false");
        return put(&R::SetBool, &R::AddBool, text == "true");
      case Field::CPPTYPE_STRING:
        if (field_->is_repeated()) return owner_.GetReflection()->AddString(&owner_, field_, text);
        return owner_.GetReflection()->SetString(&owner_, field_, text);
      default:
        throw std::logic_error(field_->full_name() + " has a type that specs do not support");
    }
  }

 private:
  [[noreturn]] void refuse(const std::string& text, std::string_view wanted) const {
    throw InputError("{} was given '{}'. It takes {}.", display_name(option_), text, wanted);
  }

  template <class Setter, class T>
  void put(Setter set, Setter add, T value) {
    (owner_.GetReflection()->*(field_->is_repeated() ? add : set))(&owner_, field_, value);
  }

  double number(const std::string& text) const {
    const auto value = parse_number(text);
    if (!value) refuse(text, "a number with a decimal point, such as 1.5");
    return *value;
  }

  template <class T>
  T whole_number(const std::string& text) const {
    T value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error == std::errc::result_out_of_range) refuse(text, "a smaller number");
    if (error != std::errc() || end != text.data() + text.size()) {
      refuse(text, std::is_signed_v<T> ? "a whole number" : "a whole number of 0 or more");
    }
    return value;
  }

  void add_message(const std::string& text) {
    const auto& reflection = *owner_.GetReflection();
    Message* value = field_->is_repeated() ? reflection.AddMessage(&owner_, field_)
                                           : reflection.MutableMessage(&owner_, field_);
    if (auto* list = dynamic_cast<v1::NameList*>(value)) {
      for (const std::string& name : split(text, ',')) list->add_names(name);
      return;
    }
    const std::vector<std::string> ends = split(text, ':');
    if (ends.size() != 2) refuse(text, "START:END, such as 0.4:4");
    dynamic_cast<v1::Interval&>(*value).set_start(number(ends[0]));
    dynamic_cast<v1::Interval&>(*value).set_end(number(ends[1]));
  }

  Message& owner_;
  const SpecOption& option_;
  const Field* field_;
};

}  // namespace

void set_option(Message& spec, const SpecOption& option, std::span<const std::string> texts) {
  Message* owner = &spec;
  for (const Field* parent : std::span(option.path).first(option.path.size() - 1)) {
    owner = owner->GetReflection()->MutableMessage(owner, parent);
  }
  const Field* field = option.path.back();
  owner->GetReflection()->ClearField(owner, field);
  const bool comma_separated = field->is_repeated() && !rule_of(option).input() &&
                               field->message_type() != v1::NameList::descriptor();
  FieldSetter setter(*owner, option);
  for (const std::string& text : texts) {
    for (const std::string& value : comma_separated ? split(text, ',') : std::vector{text}) {
      setter.add(value);
    }
  }
}

}  // namespace vigil
