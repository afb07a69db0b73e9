// Makes FE_FUSE known to FETools::get_fe_by_name, which the multigrid transfers rely on.

#include <dealfuse/element/fe_fuse.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_bubbles.h>
#include <deal.II/fe/fe_q_dg0.h>
#include <deal.II/fe/fe_tools.h>

// deal.II does not compile add_fe_name, so its templates must be included, and they compile the
// factories of deal.II's own elements. No header declares these specialisations. Without them the
// general version, which returns a null pointer, would replace deal.II's in the whole program.
#define DEALFUSE_DECLARE_FACTORY(Element, dim, spacedim)                                           \
  template <>                                                                                      \
  std::unique_ptr<FiniteElement<(dim), (spacedim)>>                                                \
  FEFactory<dealii::Element<(dim), (spacedim)>>::get(const Quadrature<1> &) const;
#define DEALFUSE_DECLARE_FACTORIES(dim)                                                            \
  DEALFUSE_DECLARE_FACTORY(FE_Q, dim, dim)                                                         \
  DEALFUSE_DECLARE_FACTORY(FE_Q_Bubbles, dim, dim)                                                 \
  DEALFUSE_DECLARE_FACTORY(FE_Q_DG0, dim, dim)                                                     \
  DEALFUSE_DECLARE_FACTORY(FE_DGQ, dim, dim)

namespace dealii::FETools
{
DEALFUSE_DECLARE_FACTORIES(1)
DEALFUSE_DECLARE_FACTORIES(2)
DEALFUSE_DECLARE_FACTORIES(3)
DEALFUSE_DECLARE_FACTORY(FE_DGQ, 1, 2)
DEALFUSE_DECLARE_FACTORY(FE_DGQ, 1, 3)
DEALFUSE_DECLARE_FACTORY(FE_DGQ, 2, 3)
} // namespace dealii::FETools

#include <deal.II/fe/fe_tools.templates.h>

namespace dealfuse
{
namespace
{
template <int dim>
struct FuseFactory : dealii::FETools::FEFactoryBase<dim>
{
  std::unique_ptr<dealii::FiniteElement<dim>> get(const unsigned int degree) const override
  {
    return std::make_unique<FE_FUSE<dim>>(degree);
  }

  std::unique_ptr<dealii::FiniteElement<dim>> get(const dealii::Quadrature<1> &) const override
  {
    throw std::invalid_argument("FE_FUSE has its own nodes: name it by its degree, as FE_FUSE(3).");
  }
};

/// Runs when the library is loaded. deal.II owns the factories from then on.
[[maybe_unused]] const bool fuse_name_is_registered = []
{
  dealii::FETools::add_fe_name<1, 1>("FE_FUSE", new FuseFactory<1>);
  dealii::FETools::add_fe_name<2, 2>("FE_FUSE", new FuseFactory<2>);
  dealii::FETools::add_fe_name<3, 3>("FE_FUSE", new FuseFactory<3>);
  return true;
}();
} // namespace
} // namespace dealfuse
