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
// `path` holds the request's file, or what it was converted to.
Source open_hdf5_recording(const SourceRequest& request, const std::filesystem::path& path);
Source open_mff(const SourceRequest& request);
Source open_text_matrix(const SourceRequest& request);
Source open_xdf(const SourceRequest& request);

// None if the file is not in that format.
std::optional<Source> open_grecorder(const SourceRequest& request);
std::optional<Source> open_fieldtrip(const SourceRequest& request, const MatValue& variables);
std::optional<Source> open_eeglab(const SourceRequest& request, const MatValue& variables);
Source open_mat_matrix(const SourceRequest& request, const MatValue& variables);

// The picked channels of arrays that lie end to end, and have one channel a row, or else one a
// column.
ChannelSignals read_mat_channels(std::span<const MatValue> arrays, std::int64_t channels,
                                 bool in_rows, std::span<const int> picks, SampleRanges ranges);

// True if these first bytes of a file are an EDF or a BDF file's.
bool is_edf(std::string_view head);

// Whether a text file holds samples, as against events or scores.
bool is_long_text_matrix(const InputFile& file);

// Adds the events and the bad stretches of a BrainVision marker file.
void read_brainvision_markers(const std::string& name, Inputs& inputs, Recording& recording);

// The files of an MFF folder that its parser may read.
std::vector<std::string> mff_files(const std::string& folder, const Inputs& inputs);

}  // namespace vigil
