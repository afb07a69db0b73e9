#include <dealfuse/input/sampled_function.h>

namespace dealfuse::internal
{
SampledFunction::SampledFunction(PointFunction given, unsigned int dim, SimdVector points)
    : function(std::move(given)), largest(function.n_components), dim(dim),
      positions(std::move(points)), n_inputs(dim)
{
  if (!function.graph)
    return;
  const FormulaGraph &graph = *function.graph;
  if (!function.depends_on_time)
  {
    program.emplace(graph, graph.results);
    return;
  }
  const std::vector<unsigned int> parts = parts_to_keep(graph, max_kept_parts);
  n_inputs = parts.size();
  kept.emplace(n_rows() * n_inputs);
  FormulaProgram(graph, parts).run(0, n_rows(), positions.data(), kept->data());
  program.emplace(graph, graph.results, parts);
}

void SampledFunction::evaluate(double time, std::size_t first, std::size_t count, Simd *values,
                               const std::function<SimdMask(std::size_t)> &is_needed)
{
  if (program)
    return program->run(time, count, (kept ? kept->data() : positions.data()) + first * n_inputs,
                        values);
  const unsigned int nc = function.n_components;
  at_point.resize(nc);
  for (std::size_t row = first; row < first + count; ++row, values += nc)
  {
    const SimdMask needed = is_needed ? is_needed(row) : SimdMask(true);
    for (unsigned int l = 0; l < n_lanes; ++l)
    {
      if (function && needed[l])
        function.evaluate(position(row, l), time, at_point.data());
      for (unsigned int c = 0; c < nc; ++c)
        lane(values[c], l) = at_point[c];
    }
  }
}

void SampledFunction::evaluate_and_check(double time, std::size_t first, std::size_t count,
                                         Simd *values)
{
  // In pieces, so that the check finds the values in the cache.
  const std::size_t nc = function.n_components, last = first + count;
  for (std::size_t size = 0; first < last; first += size, values += size * nc)
  {
    size = std::min<std::size_t>(128, last - first);
    evaluate(time, first, size, values);
    for (std::size_t c = 0; c < nc; ++c)
    {
      Magnitude magnitude;
      magnitude.add(size, values + c, nc);
      largest[c] = std::max(largest[c], magnitude.largest());
      for (std::size_t row = 0; !magnitude.is_finite() && complaint.empty() && row < size; ++row)
        if (const SimdMask good = isfinite(values[row * nc + c]); !all_of(good))
          complaint = function.complaint("the value is not finite",
                                         position(first + row, find_first_set(!good)), time);
    }
  }
}
} // namespace dealfuse::internal
