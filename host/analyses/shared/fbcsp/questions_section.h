// Q&A results, for decoding and live reports alike.
#pragma once

#include <string>
#include <vector>

#include "host/figures/page.h"
#include "vigil/v1/questions.pb.h"

namespace vigil {

// Adds nothing unless the result has the tables of a Q&A run.
void add_questions_section(const Result& result, const std::string& first_class,
                           const std::string& second_class, std::string_view method, Page& page);

// For the terminal.
std::vector<std::string> describe_categories(
    const google::protobuf::RepeatedPtrField<v1::CategoryResult>& categories);

}  // namespace vigil
