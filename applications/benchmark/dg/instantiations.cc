// Compiles MatrixFree for the machine's vector width, where deal.II's library has only one lane.

#define FE_EVAL_FACTORY_DEGREE_MAX 1

#include <deal.II/matrix_free/dof_info.templates.h>
#include <deal.II/matrix_free/evaluation_template_face_factory.templates.h>
// The headers above and below this line have the same include guard.
#undef dealii_matrix_free_evaluation_template_factory_templates_h
#include <deal.II/matrix_free/evaluation_template_factory.templates.h>
#include <deal.II/matrix_free/evaluation_template_factory_hanging_nodes.templates.h>
#include <deal.II/matrix_free/mapping_info.templates.h>
#include <deal.II/matrix_free/matrix_free.templates.h>
#include <deal.II/matrix_free/shape_info.templates.h>

namespace dealii
{
using Wide = VectorizedArray<double>;

#define DEALFUSE_INSTANTIATE(dim)                                                                  \
  template class MatrixFree<dim, double, Wide>;                                                    \
  template void MatrixFree<dim, double, Wide>::internal_reinit<double, dim>(                       \
      const std::shared_ptr<hp::MappingCollection<(dim)>> &,                                       \
      const std::vector<const DoFHandler<dim, dim> *> &,                                           \
      const std::vector<const AffineConstraints<double> *> &, const std::vector<IndexSet> &,       \
      const std::vector<hp::QCollection<(dim)>> &, const AdditionalData &);                        \
  template struct internal::MatrixFreeFunctions::MappingInfo<dim, double, Wide>;                   \
  template void internal::FEEvaluationFactory<dim, Wide>::evaluate(                                \
      unsigned int, EvaluationFlags::EvaluationFlags, const Wide *,                                \
      FEEvaluationData<dim, Wide, false> &);                                                       \
  template void internal::FEFaceEvaluationFactory<dim, Wide>::evaluate(                            \
      unsigned int, EvaluationFlags::EvaluationFlags, const Wide *,                                \
      FEEvaluationData<dim, Wide, true> &);                                                        \
  template struct internal::FEEvaluationHangingNodesFactory<dim, double, Wide>;

DEALFUSE_INSTANTIATE(2)
DEALFUSE_INSTANTIATE(3)
template struct internal::MatrixFreeFunctions::ShapeInfo<Wide>;
} // namespace dealii
