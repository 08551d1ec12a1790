#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

namespace vigil::server {

// Declare one as a constant where it is used; it is registered at its first use.
struct Metric {
  const char* name;
  const char* help;
};

// Prometheus metrics, safe from any thread. Anyone who can reach the port reads them, so labels
// hold nothing about groups or their data.
class Metrics {
 public:
  using Labels = std::map<std::string, std::string>;

  Metrics();
  ~Metrics();

  void count(const Metric& counter, const Labels& labels = {}, double amount = 1);
  void set(const Metric& gauge, double value, const Labels& labels = {});
  void observe_seconds(const Metric& histogram, double seconds, const Labels& labels = {});

  // Serves /metrics until stop(), calling `refresh` before each scrape. Returns the bound address.
  std::string expose(const std::string& address, std::function<void()> refresh);
  void stop();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace vigil::server
