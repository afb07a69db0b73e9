#include <dealfuse/mesh/metric.h>

namespace dealfuse::internal
{
template <int dim>
[[gnu::flatten]] void rebuild_metric(const Direction<dim> *vertices,
                                     const std::vector<double> &nodes, Metric<dim> *out)
{
  multilinear_metric<dim>(vertices, nodes.data(), nodes.size(), out);
}

template void rebuild_metric<1>(const Direction<1> *, const std::vector<double> &, Metric<1> *);
template void rebuild_metric<2>(const Direction<2> *, const std::vector<double> &, Metric<2> *);
template void rebuild_metric<3>(const Direction<3> *, const std::vector<double> &, Metric<3> *);
} // namespace dealfuse::internal
