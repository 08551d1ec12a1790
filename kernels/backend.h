#pragma once

#include <any>
#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "kernels/kernel.h"

namespace vigil {

// A device failed in the middle of a call. The same call may be repeated on the CPU.
class DeviceFault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Where the heavy arithmetic runs: a table that each family of kernels fills with its own. run() is
// safe to call from several threads at once. What a kernel prepares must not outlive its back end.
class Backend {
 public:
  explicit Backend(std::string name) : name_(std::move(name)) {}
  virtual ~Backend() = default;
  Backend(const Backend&) = delete;
  Backend& operator=(const Backend&) = delete;

  // As results record it, such as "cpu (avx2)".
  const std::string& name() const { return name_; }

  template <class Answer, class... Arguments>
  Answer run(Kernel<Answer(Arguments...)> kernel,
             std::type_identity_t<Arguments>... arguments) const {
    return std::any_cast<const std::function<Answer(Arguments...)>&>(find(kernel.name))(
        std::forward<Arguments>(arguments)...);
  }

  // Makes `function` this back end's answer to `kernel`.
  template <class Signature>
  void add(Kernel<Signature> kernel, std::type_identity_t<Signature>* function) {
    insert(kernel.name, std::function<Signature>(function));
  }

  // The same for a function that first takes `state`, which must last as long as the back end.
  template <class State, class Answer, class... Arguments>
  void add(Kernel<Answer(Arguments...)> kernel, Answer (*function)(const State&, Arguments...),
           const State& state) {
    insert(kernel.name,
           std::function<Answer(Arguments...)>([function, &state](Arguments... arguments) {
             return function(state, std::forward<Arguments>(arguments)...);
           }));
  }

 private:
  const std::any& find(std::string_view kernel) const;
  void insert(std::string_view kernel, std::any function);

  std::string name_;
  std::map<std::string_view, std::any> kernels_;
};

}  // namespace vigil
