// The tables `tests`, `descriptives` and `probabilities` of a result, for people.
#pragma once

#include "host/figures/page.h"
#include "host/figures/table_view.h"

namespace vigil {

// "Kruskal-Wallis p = 0.012", with the term if there is one, for the first row.
std::string test_phrase(const TableView& test);

// A table for each variable and subset. If `folded`, each opens on a click.
void add_test_tables(const Result& result, bool folded, Page& page);

// The multinomial model's curves, and its scores with one participant left out at a time.
void add_prediction_section(const Result& result, std::string_view heading, Page& page);

}  // namespace vigil
