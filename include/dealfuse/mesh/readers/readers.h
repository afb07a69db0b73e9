#pragma once

#include <dealfuse/mesh/readers/scanner.h>

namespace dealfuse::internal
{
/// A file's bytes, unpacked if they are gzip or xz. More than `max_size` of them are bad input.
std::string read_mesh_bytes(const std::string &file, std::size_t max_size);

/**
 * The mesh in a file of any known format, which is told by its content. A 1D or 2D mesh is brought
 * from its line or plane onto the first axes. Throws InputError, with `name` and the place.
 */
CoarseMesh parse_mesh(std::string_view bytes, const std::string &name, unsigned int dim);

/// @name The formats. Each keeps all three coordinates.
/// @{
CoarseMesh parse_gmsh(Scanner &scanner, unsigned int dim);
CoarseMesh parse_abaqus(Scanner &scanner, unsigned int dim);
CoarseMesh parse_ucd(Scanner &scanner, unsigned int dim);
CoarseMesh parse_unv(Scanner &scanner, unsigned int dim);
CoarseMesh parse_vtk(Scanner &scanner, unsigned int dim);
/// @}

/// Adds the curved sides and the boundary names that HOHQMesh puts in an Abaqus file's comments.
void parse_hohqmesh_comments(Scanner &scanner, CoarseMesh &mesh);
} // namespace dealfuse::internal
