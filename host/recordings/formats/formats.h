// The parser of each format. All throw InputError.
#pragma once

#include "host/recordings/formats/source.h"
#include "host/recordings/mat/mat.h"

namespace vigil {

Source open_brainvision(const SourceRequest& request);
Source open_edf(const SourceRequest& request);
Source open_egi_raw(const SourceRequest& request);
Source open_fif(const SourceRequest& request);
Source open_gdf(const SourceRequest& request);
Source open_hdf5_recording(const SourceRequest& request);
Source open_mff(const SourceRequest& request);
Source open_text_matrix(const SourceRequest& request);
Source open_xdf(const SourceRequest& request);

// None if the variables are not an EEGLAB data set.
std::optional<Source> open_eeglab(const SourceRequest& request, const MatValue& variables);
Source open_mat_matrix(const SourceRequest& request, const MatValue& variables);

// The picked channels of an array that has one channel a row, or else one a column.
ChannelSignals read_mat_channels(const MatValue& array, std::int64_t channels, bool in_rows,
                                 std::span<const int> picks);

// The files of an MFF folder that its parser may read.
std::vector<std::string> mff_files(const std::string& folder, const Inputs& inputs);

}  // namespace vigil
