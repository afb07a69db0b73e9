#pragma once

#include <dealfuse/base/cell_field.h>
#include <dealfuse/operators/continuous/cell_quadrature.h>
#include <dealfuse/operators/continuous/nodal_basis.h>

namespace dealfuse::internal
{
/// Three sets of p+1 points in each direction.
enum class PointSet
{
  fuse,
  lobatto,
  gauss
};

/// A quadrature point on a boundary face of an owned cell.
struct BoundaryPoint
{
  unsigned int cell, face;
  dealii::types::boundary_id id;
  /// The point's lexicographic index in the cell, for point sets that include the ends.
  unsigned int index;
  Location position;
  /// The unit outward normal.
  dealii::Tensor<1, 3> normal;
  double weight;
};

using BoundaryFunction = std::function<double(const BoundaryPoint &)>;

/// The boundary points of some boundaries, face after face, and those of each batch of cells.
struct BoundaryQuadrature
{
  dealii::ArrayView<const BoundaryPoint> of(unsigned int batch) const
  {
    return {points.data() + starts[batch], starts[batch + 1] - starts[batch]};
  }

  std::vector<BoundaryPoint> points;
  std::vector<std::size_t> starts;
};

/**
 * The continuous polynomials of degree p on a mesh of any dimension, on which the second-order
 * operators work. The mapping and the triangulation must outlive it. It takes the cells in the
 * order of deal_into_batches(), so that CellNodes mostly finds whole rows.
 *
 * It has two bases. Solutions are given on the FUSE nodes; Galerkin systems are solved on the
 * Gauss-Lobatto nodes, where a diagonal is a far better smoother.
 */
class ContinuousSpace
{
public:
  template <int space_dim>
  explicit ContinuousSpace(const Geometry<space_dim> &geometry);

  /// Built on first use.
  const CellQuadrature &quadrature(PointSet points) const;
  BoundaryQuadrature boundary_quadrature(PointSet points, const BoundaryIds &ids) const;

  /// Writes a function in the other basis, as a complete vector. `from` is `fuse` or `lobatto`.
  void change_basis(const NodalBasis &from, const NodalVector &src, NodalVector &dst) const
  {
    change_basis_by_cells(from, from.completed(src), dst);
  }
  /// The same, but it takes the ghost and hanging entries of `src` as they are.
  void change_basis_by_cells(const NodalBasis &from, const NodalVector &src,
                             NodalVector &dst) const;

  /// A function's values at the FUSE nodes, as a complete vector.
  NodalVector interpolate(const SpatialFunction &function) const;

  /// The owned nodes in rows of `dim` coordinates. The last row is filled up with its first node.
  SimdVector position_rows() const;

  /// Writes a function into one component of a cell field.
  void write(const NodalBasis &basis, const NodalVector &src, CellField &field,
             unsigned int component = 0) const;
  /// The same for one batch's values at the FUSE nodes.
  void write(unsigned int batch, const Simd *values, CellField &field,
             unsigned int component) const;
  /// The reverse, giving a complete vector. Where cells disagree, it takes their mean.
  void read(const CellField &field, unsigned int component, const NodalBasis &basis,
            NodalVector &dst) const;

  CellField cell_field(unsigned int n_components) const
  {
    return {connectivity.n_owned_cells, n_components, fuse.n_nodes};
  }

  const unsigned int dim, degree;
  const MPI_Comm communicator;
  /// For each of its owned cells, the place in a CellField.
  const std::vector<unsigned int> cells;

private:
  /// The geometry in that order.
  const std::shared_ptr<const void> own_geometry;

public:
  const Connectivity connectivity;
  const NodalBasis fuse, lobatto;
  /// Of the local FUSE nodes.
  std::vector<Location> positions;
  /// The diagonal of the mesh's bounding box.
  double diameter;

private:
  template <int space_dim>
  const Geometry<space_dim> &geometry_like(const Geometry<space_dim> &) const
  {
    return *static_cast<const Geometry<space_dim> *>(own_geometry.get());
  }

  LineRule rule(PointSet points) const;

  std::function<std::unique_ptr<CellQuadrature>(const LineRule &)> make_quadrature;
  /// For each node of a cell's face, its position, and its outward normal scaled by the area.
  std::function<std::vector<dealii::Tensor<1, 3>>(unsigned int cell, unsigned int face)> face_data;
  mutable std::array<std::unique_ptr<CellQuadrature>, 3> quadratures;
  const TensorKernel kernel;
  const std::vector<double> to_lobatto, to_fuse;
};
} // namespace dealfuse::internal
