// `vigil decode`'s sweep, put through other schemes.
#pragma once

#include "host/analyses/crossval/setup/schemes.h"
#include "host/analyses/crossval/setup/settings.h"
#include "host/analyses/shared/fbcsp/setup.h"
#include "host/trials/channel_sets.h"

namespace vigil {

// With decode's own filters and the user's own cleaning, for windows that end from 0.5 to 4 s. No
// `channels` means decode's default sets.
DecodeSetup set_up_fbcsp(const v1::CrossvalSpec& spec, const std::vector<std::string>& files,
                         const ChannelNames& channels, const Context& context);

// For each labelling, the largest smoothed accuracy of any configuration.
std::vector<double> score_fbcsp(const DecodeSetup& setup, const Scheme& scheme,
                                const Labels& labels, const Context& context);

// Rough core seconds for one labelling.
double fbcsp_cost_s(const DecodeSetup& setup, const Scheme& scheme);

}  // namespace vigil
