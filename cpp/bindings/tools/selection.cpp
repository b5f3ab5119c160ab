#include "bindings/callbacks.hpp"
#include "snell/tools/selection/comparison.hpp"
#include "snell/tools/selection/select_best.hpp"

namespace snell::bindings {
namespace {

// Every design gets a replication if the budget allows.
selection::Counts whole_budget(const selection::Vector& shares, std::int64_t budget) {
  const bool enough = budget >= static_cast<std::int64_t>(shares.size());
  return selection::apportion(shares, selection::Counts(shares.size(), enough ? 1 : 0), budget);
}

selection::Counts allocate_gaussian(std::int64_t budget, const Array& means, const Array& variances,
                                    const Array& covariances) {
  return released(1, [&](Execution& execution) {
    return whole_budget(
        selection::gaussian_shares(view(means), view(variances), view(covariances), execution), budget);
  });
}

selection::Counts allocate_sampled(std::int64_t budget, const Array& means, const Array& by_design,
                                   int threads) {
  const auto n = static_cast<size_t>(by_design.shape(1));
  std::vector<selection::Values> samples;
  for (size_t i = 0; i < view(means).size(); ++i) samples.push_back(view(by_design).subspan(i * n, n));
  return released(threads, [&](Execution& execution) {
    return whole_budget(selection::sampled_shares(view(means), samples, 0, execution), budget);
  });
}

// The Python side has checked the shape.
void copy_batch(const Array& values, std::span<double> out) {
  if (view(values).size() != out.size()) throw py::value_error("a batch has the wrong size");
  std::ranges::copy(view(values), out.begin());
}

py::tuple selection_fields(const selection::Selection& found) {
  return py::make_tuple(found.best, to_array(found.means), to_array(found.errors), found.history,
                        found.correct_selection, found.stopped);
}

py::tuple run_selection(const py::object& simulate, size_t designs, std::int64_t budget, std::int64_t batch,
                        std::int64_t pilot_batches, std::uint64_t seed, const py::object& callback) {
  const selection::Simulator simulator = [&](size_t design, std::int64_t number, std::span<double> out) {
    const Gil gil;
    copy_batch(call(simulate, design, number, out.size()), out);
  };
  selection::StageObserver observer;
  if (!callback.is_none()) {
    observer = [&](const selection::Selection& found) {
      const Gil gil;
      return call(callback, selection_fields(found)).cast<bool>();
    };
  }
  return selection_fields(released(1, [&](Execution& execution) {
    return selection::select_best(simulator, {designs, budget, batch, pilot_batches},
                                  Stream(seed, "selection"), observer, execution);
  }));
}

selection::System compared_system(const py::object& function, size_t dimension) {
  return [&function, dimension](ConstRows z, size_t n, double* out) {
    const Gil gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    copy_batch(call(function, by_path(z, dimension, n)), {out, n});
  };
}

Array fitted_coupling(const py::object& f, const py::object& g, size_t dimension, size_t pilot, bool tall,
                      std::uint64_t seed) {
  const selection::Systems systems{compared_system(f, dimension), compared_system(g, dimension), dimension};
  const selection::Coupling coupling = released(1, [&](Execution& execution) {
    return selection::fit_coupling(systems, pilot, tall, Stream(seed, "coupling pilot"), execution);
  });
  return to_array(coupling.matrix(), dimension, coupling.width());
}

// The mean and the variance of f, g, their difference, and their difference under common random numbers.
Array compared_moments(const py::object& f, const py::object& g, const Array& matrix, size_t samples,
                       std::uint64_t seed) {
  const auto dimension = static_cast<size_t>(matrix.shape(0));
  const selection::Systems systems{compared_system(f, dimension), compared_system(g, dimension), dimension};
  const selection::Coupling coupling(to_vector(matrix), dimension);
  const selection::Comparison found = released(1, [&](Execution& execution) {
    return selection::run_comparison(systems, coupling, samples, Stream(seed, "comparison"), execution);
  });
  selection::Vector figures;
  for (const Moments& moments : {found.f, found.g, found.difference, found.common}) {
    figures.insert(figures.end(), {moments.mean, moments.variance()});
  }
  return to_array(figures, 4, 2);
}

}  // namespace

void bind_selection(py::module_& module) {
  module.def("allocate_gaussian", &allocate_gaussian);
  module.def("allocate_sampled", &allocate_sampled);
  module.def("select_best", &run_selection);
  module.def("fit_coupling", &fitted_coupling);
  module.def("run_comparison", &compared_moments);
}

}  // namespace snell::bindings
