#include "host/jobs/envelope.h"

#include <google/protobuf/message.h>

#include <set>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/jobs/spec.h"
#include "host/recordings/read.h"

namespace vigil {
namespace {

const Field* chosen_field(const Message& envelope) {
  const Field* field = envelope.GetReflection()->GetOneofFieldDescriptor(
      envelope, envelope.GetDescriptor()->FindOneofByName("analysis"));
  if (field != nullptr) return field;
  std::vector<std::string> names;
  for (const Analysis& analysis : analyses()) names.push_back(analysis.name);
  throw InputError("The job is of no analysis that this version knows. It knows: {}.", join(names));
}

}  // namespace

void enclose(const Analysis& analysis, const Message& content, Message& envelope) {
  const Field* field = envelope.GetDescriptor()->FindFieldByName(analysis.name);
  if (field == nullptr) throw std::logic_error(analysis.name + " is missing from job.proto");
  envelope.GetReflection()->MutableMessage(&envelope, field)->CopyFrom(content);
}

const Analysis& analysis_in(const Message& envelope) {
  return find_analysis(chosen_field(envelope)->name());
}

const Message& content_of(const Message& envelope) {
  return envelope.GetReflection()->GetMessage(envelope, chosen_field(envelope));
}

std::vector<std::string> files_to_upload(const Message& spec) {
  Inputs inputs;
  apply_encoding(spec, inputs);
  std::set<std::string> files;
  for (const std::string& name : input_names(spec)) {
    for (const std::string& file : uploads_of(name, inputs)) {
      if (to_utf8(file) != file) throw InputError("{}: the name is not UTF-8. Rename it.", file);
      inputs.locate(file);
      files.insert(file);
    }
  }
  return {files.begin(), files.end()};
}

}  // namespace vigil
