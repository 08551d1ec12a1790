#include "host/server/common/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include "host/core/errors.h"
#include "host/server/common/address.h"

namespace vigil::server {

struct Metrics::State : prometheus::Collectable {
  std::vector<prometheus::MetricFamily> Collect() const override {
    refresh();
    return registry.Collect();
  }

  template <class Builder>
  auto& family(Builder builder, const Metric& metric) {
    return builder.Name(metric.name).Help(metric.help).Register(registry);
  }

  prometheus::Registry registry;
  std::function<void()> refresh;
  std::unique_ptr<prometheus::Exposer> exposer;
};

Metrics::Metrics() : state_(std::make_shared<State>()) {}

Metrics::~Metrics() { stop(); }

void Metrics::count(const Metric& counter, const Labels& labels, double amount) {
  state_->family(prometheus::BuildCounter(), counter).Add(labels).Increment(amount);
}

void Metrics::set(const Metric& gauge, double value, const Labels& labels) {
  state_->family(prometheus::BuildGauge(), gauge).Add(labels).Set(value);
}

void Metrics::observe_seconds(const Metric& histogram, double seconds, const Labels& labels) {
  static const prometheus::Histogram::BucketBoundaries kBoundsS{
      0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 1000, 10000};
  state_->family(prometheus::BuildHistogram(), histogram).Add(labels, kBoundsS).Observe(seconds);
}

std::string Metrics::expose(const std::string& address, std::function<void()> refresh) {
  state_->refresh = std::move(refresh);
  try {
    state_->exposer = std::make_unique<prometheus::Exposer>(address);
  } catch (const std::runtime_error&) {
    throw InputError("--metrics {}: cannot listen there. Give an IP address and a free port.",
                     address);
  }
  state_->exposer->RegisterCollectable(state_);
  return with_port(address, state_->exposer->GetListeningPorts().at(0));
}

void Metrics::stop() { state_->exposer.reset(); }

}  // namespace vigil::server
