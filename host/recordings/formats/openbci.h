// What is peculiar to the text files of OpenBCI's boards and programs.
#pragma once

#include "host/recordings/formats/matrix.h"

namespace vigil {

struct OpenBciHeader {
  std::optional<double> rate_hz;
  std::optional<double> channels;
};

// From the comments with which the OpenBCI GUI begins a file; none if these are not its lines.
std::optional<OpenBciHeader> read_openbci_header(std::string_view head);

// Tells the EEG from the board's other columns. A matrix with no header is left alone unless it is
// laid out as a board's.
void name_openbci_columns(const std::optional<OpenBciHeader>& header, const Columns& head,
                          Recording& recording);

// The counter and the channels in the hexadecimal rows that a Cyton writes to its card; 0 if these
// are not the first lines of such a file.
std::size_t card_row_width(std::string_view head);
Source open_openbci_card(const SourceRequest& request, std::string_view head);

}  // namespace vigil
