// Electrode positions: from files in any unit and convention to metres in head coordinates.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "host/core/inputs.h"
#include "host/core/recording.h"

namespace vigil {

// BrainVision's convention: degrees down from the vertex, then round from the right ear.
std::optional<Position> from_polar(double radius, double theta_deg, double phi_deg);

// Moves the positions into the frame that the nasion and the preauricular points define, if the
// landmarks include all three.
void align_to_landmarks(std::vector<Channel>& channels, std::span<const Channel> landmarks);

// Drops positions that are zero or not finite, brings the rest to metres, and turns them if their
// names show that x points to the nose.
void settle_positions(std::vector<Channel>& channels);

// Gives EEG channels their 10-05 positions, unless the recording has positions of its own.
void add_standard_positions(std::vector<Channel>& channels);

// Names and settled positions from a table with name, x, y and z columns (BIDS electrodes.tsv) or
// with theta and phi, or an .sfp, .xyz, .locs, .ced, .elc, .bvef or EEGLAB chanlocs .mat file.
// Throws InputError.
std::vector<Channel> read_positions(const std::string& name, Inputs& inputs);

}  // namespace vigil
