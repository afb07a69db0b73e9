#include <dealfuse/base/text.h>
#include <dealfuse/mesh/readers/mesh_builder.h>
#include <dealfuse/mesh/readers/readers.h>

#include <cmath>
#include <set>

namespace dealfuse::internal
{
namespace
{
/// The type that a name such as cps4r, s8r5, t3d2 or dc3d20 stands for, if any.
std::optional<ElementType> find_abaqus_type(const std::string &name)
{
  if (name == "mass" || name == "rotaryi" || name == "spring1" || name == "dashpot1")
    return ElementType::gmsh(0, 1);
  // The number of nodes is the first number after a "2d" or the like.
  std::size_t start = name.find_first_of("0123456789");
  if (start != name.npos && name.substr(start + 1, 1) == "d")
    start = name.find_first_of("0123456789", start + 1);
  if (start == name.npos || name.size() > 12)
    return {};
  long n = std::stol(name.substr(start));
  const bool is_beam = name[0] == 'b' || starts_with(name, "pipe");
  if (is_beam)
    n = n % 10 == 2 ? 3 : 2;
  if (name == "stri65")
    n = 6;

  if (n == 2 || (n == 3 && (is_beam || name[0] == 't' || name.find("1d") != name.npos)))
    return ElementType::spelt(n == 2 ? "0 1" : "0 1 2");
  if (name.find("c3d") == name.npos && !starts_with(name, "sc") && !starts_with(name, "coh3d"))
  {
    if (n == 4 || n == 8 || n == 9)
      return ElementType::gmsh(2, n == 4 ? 1 : 2, n != 8);
    return n == 3 || n == 6 ? std::optional(ElementType::other(ElementShape::triangle, n))
                            : std::nullopt;
  }
  if (n == 8)
    return ElementType::gmsh(3, 1);
  if (n == 20 || n == 27)
    return ElementType::spelt(serendipity_hexahedron +
                              (n == 27 ? " 111 110 112 101 211 121 011" : ""));
  if (n == 4 || n == 10)
    return ElementType::other(ElementShape::tetrahedron, n);
  if (n == 6 || n == 15)
    return ElementType::other(ElementShape::prism, n);
  return n == 5 ? std::optional(ElementType::other(ElementShape::pyramid, n)) : std::nullopt;
}

/// Whether Gmsh made up this set for one of its entities, as in Line3.
bool is_entity_set(const std::string &key)
{
  const std::size_t digits = std::min(key.find_first_of("0123456789"), key.size());
  const std::string kind = key.substr(0, digits);
  return (kind == "line" || kind == "surface") && is_digits(key.substr(digits));
}

class AbaqusParser
{
public:
  AbaqusParser(Scanner &scanner, const unsigned int dim) : in(scanner), builder(scanner, dim) {}

  CoarseMesh parse()
  {
    while (next_line() || (in.has_more() && !has_hohqmesh_comments))
      if (!fields.empty())
        in.fail("expected a keyword, but found " + in_quotes(fields[0]));
      else
        read_keyword();
    if (n_open_blocks > 0)
      in.fail_cut_off();
    // The format has no mark at its end.
    if (ends_with_elements && !has_hohqmesh_comments && builder.has_leftovers())
      in.fail("the file seems to be cut off: it ends among the elements, and some nodes or faces "
              "belong to no cell. If it is whole, end it with a keyword such as *End.");
    add_groups();
    CoarseMesh mesh = builder.build();
    if (has_hohqmesh_comments)
      parse_hohqmesh_comments(in, mesh);
    return mesh;
  }

private:
  struct Set
  {
    std::string name;
    std::uint64_t place = 0;
    /// Abaqus/CAE makes up sets for its own use.
    bool is_internal = false;
    std::vector<std::int64_t> tags;
    /// A range of numbers may pass over some that are not in use.
    bool has_ranges = false;
  };

  /// A line of a surface: nodes, or elements with the label of a side.
  struct SurfacePart
  {
    Set members;
    std::string side;
    bool has_nodes;
  };

  using Sets = std::map<std::string, Set>;

  /// Reads the next line of data into `fields`. False if a keyword or the end comes first.
  bool next_line()
  {
    fields.clear();
    while (!has_hohqmesh_comments && starts_with(in.peek(), "**"))
      has_hohqmesh_comments = in.line().find("HOHQMesh boundary information") != std::string::npos;
    if (has_hohqmesh_comments || !in.has_more() || in.peek()[0] == '*')
      return false;
    for (std::string_view line = in.line(); !line.empty();)
    {
      const std::size_t comma = std::min(line.find(','), line.size());
      fields.push_back(trim(line.substr(0, comma)));
      line.remove_prefix(std::min(comma + 1, line.size()));
    }
    return true;
  }

  double real(const std::size_t i)
  {
    return i < fields.size() && !fields[i].empty() ? in.to_real(fields[i]) : 0;
  }
  Position position(const std::size_t i) { return {{real(i), real(i + 1), real(i + 2)}}; }

  void read_keyword()
  {
    std::string line(in.line());
    while (line.back() == ',' && in.has_more() && std::isalpha(in.peek()[0] & 0x7F) != 0)
      line += in.line();
    const std::vector<std::string> parts = split(line, ',');
    const std::string key = replace_all(lower_case(parts[0]), " ", "");
    options.clear();
    for (std::size_t i = 1; i < parts.size(); ++i)
    {
      const std::size_t equals = std::min(parts[i].find('='), parts[i].size());
      options[lower_case(trim(parts[i].substr(0, equals)))] =
          unquote(parts[i].substr(std::min(equals + 1, parts[i].size())));
    }

    static const std::set<std::string> unsupported = {"*include", "*ngen",  "*nfill", "*ncopy",
                                                      "*nmap",    "*elgen", "*elcopy"};
    const bool is_mesh = key == "*node" || key == "*element";
    if (unsupported.count(key) > 0 || (is_mesh && options.count("input") > 0) ||
        (key == "*system" && next_line()) ||
        (options.count("system") > 0 && is_mesh && lower_case(options["system"]) != "r"))
      in.fail(in_quotes(line) + " is not supported: list all nodes, in Cartesian coordinates, and "
                                "all elements in this file");
    if ((key == "*part" && ++n_parts > 1) || (key == "*instance" && ++n_instances > 1))
      in.fail("a second part or instance is not supported: merge them into one");
    n_open_blocks +=
        (key == "*part" || key == "*assembly") - (key == "*endpart" || key == "*endassembly");
    in_assembly = key == "*endinstance" || (in_assembly && key != "*endassembly");

    ends_with_elements = key == "*element";

    // The assembly's own nodes are reference points, and are numbered afresh.
    if (key == "*node" && !in_assembly)
      read_nodes();
    else if (key == "*element" && !in_assembly)
      read_elements();
    else if (key == "*nset" || key == "*elset")
      read_set(key == "*nset" ? node_sets : element_sets, key.substr(1));
    else if (key == "*surface")
      read_surface();
    else if (key == "*instance")
      place_instance();
    while (next_line())
      continue;
  }

  /// The set that an option of the keyword names. Without the option, one that nothing reads.
  Set &named_set(Sets &sets, const std::string &option)
  {
    const std::string &name = options[option];
    Set &set = sets[lower_case(name)];
    if (set.name.empty())
      set = {name, in.place(), name.empty() || options.count("internal") > 0, {}};
    return set;
  }

  void read_nodes()
  {
    Set &set = named_set(node_sets, "nset");
    while (next_line())
    {
      if (fields.size() < 2)
        in.fail("a node needs a number and coordinates; is the file cut off?");
      builder.add_node(set.tags.emplace_back(in.to_integer(fields[0])), position(1));
    }
  }

  void read_elements()
  {
    const std::string name = lower_case(options["type"]);
    const auto &type = types.try_emplace(name, find_abaqus_type(name)).first->second;
    if (!type)
      in.fail("the element type " + in_quotes(options["type"]) + " is not supported");
    Set &set = named_set(element_sets, "elset");
    while (next_line())
    {
      std::size_t next = 1;
      const auto next_node = [&]
      {
        if (next == fields.size())
        {
          if (!next_line())
            in.fail("an element lacks nodes; is the file cut off?");
          next = 0;
        }
        return in.to_integer(fields[next++]);
      };
      builder.add_element(*type, set.tags.emplace_back(in.to_integer(fields[0])), in.place(),
                          next_node);
      if (next < fields.size())
        in.fail("an element of type " + options["type"] + " has " + counted(type->n_nodes, "node"));
    }
  }

  /// Appends a number, or the members of the set with that name.
  void append_members(const Sets &sets, const std::string_view field,
                      std::vector<std::int64_t> &tags)
  {
    // The assembly puts the name of the instance and a dot in front.
    const std::string name = lower_case(unquote(field)), local = name.substr(name.find('.') + 1);
    const auto set = sets.find(sets.count(name) > 0 ? name : local);
    if (is_digits(local))
      tags.push_back(in.to_integer(local));
    else if (set != sets.end() && !name.empty())
    {
      builder.spend(set->second.tags.size());
      const std::vector<std::int64_t> copy = set->second.tags;
      tags.insert(tags.end(), copy.begin(), copy.end());
    }
    else if (!name.empty())
      in.fail("there is no set " + in_quotes(field));
  }

  void read_set(Sets &sets, const std::string &option)
  {
    // A set of the assembly without an instance may hold its reference points.
    if (in_assembly && options.count("instance") == 0 && &sets == &node_sets)
      named_set(sets, option).is_internal = true;
    named_set(sets, option).has_ranges |= options.count("generate") > 0;
    std::vector<std::int64_t> &tags = named_set(sets, option).tags;
    while (next_line())
      if (options.count("generate") == 0)
        for (const std::string_view field : fields)
          append_members(sets, field, tags);
      else
      {
        const bool has_step = fields.size() > 2 && !fields[2].empty();
        fields.resize(3);
        const std::int64_t first = in.to_integer(fields[0]), last = in.to_integer(fields[1]),
                           step = has_step ? in.to_integer(fields[2]) : 1;
        if (step < 1 || last < first)
          in.fail("expected a first number, a last one and a positive step");
        builder.spend((last - first) / step + 1);
        for (std::int64_t tag = first; tag <= last; tag += step)
          tags.push_back(tag);
      }
  }

  void read_surface()
  {
    const std::string type = lower_case(options["type"]), &name = options["name"];
    if (!type.empty() && type != "element" && type != "node")
      return;
    // Cubit calls its side set 3 SS3, and deal.II's users know it as 3.
    const bool is_side_set =
        starts_with(name, "SS") && name.size() < 11 && is_digits(name.substr(2));
    const unsigned int group = builder.group(
        is_side_set ? std::optional<std::int64_t>(std::stol(name.substr(2))) : std::nullopt, name);
    face_names.insert(lower_case(name));
    while (next_line())
    {
      SurfacePart part{{"", in.place(), false, {}},
                       lower_case(fields.size() > 1 ? fields[1] : ""),
                       type == "node"};
      append_members(part.has_nodes ? node_sets : element_sets, fields[0], part.members.tags);
      surface_sets.insert(lower_case(unquote(fields[0])));
      surfaces.emplace_back(group, std::move(part));
    }
  }

  /// An instance may be shifted, and then turned about the axis through two points.
  void place_instance()
  {
    if (!next_line())
      return;
    if (builder.nodes.empty())
      in.fail("an instance that has nodes of its own cannot be moved");
    for (Position &node : builder.nodes)
      node = add(node, 1, position(0));
    if (!next_line())
      return;
    const Position origin = position(0);
    const Position axis = add({}, 1 / distance(position(3), origin), add(position(3), -1, origin));
    const double angle = real(6) * M_PI / 180;
    for (Position &node : builder.nodes)
    {
      const Position across = cross(axis, add(node, -1, origin));
      node = add(add(node, std::sin(angle), across), 1 - std::cos(angle), cross(axis, across));
    }
  }

  void add_surface_part(const unsigned int group, const SurfacePart &part)
  {
    if (part.has_nodes)
      return builder.add_nodes_to_group(group, part.members.tags, part.members.place);
    // From Abaqus's numbers of the sides to deal.II's.
    const std::array<std::string, 4> sides = {{"", "01", "2130", "452130"}};
    const std::size_t side = part.side.size() == 2 ? part.side[1] - '1' : std::string::npos;
    for (const std::int64_t tag : part.members.tags)
    {
      const unsigned int element = builder.find_element(tag, part.members.place);
      if (builder.element_dim(element) + 1 == builder.dim)
        builder.add_to_group(group, element);
      if (builder.element_dim(element) != builder.dim || part.side == "spos" || part.side == "sneg")
        continue;
      if (!part.side.empty() && side >= 2 * builder.dim)
        builder.fail(part.members.place, "a cell has no side " + in_quotes(part.side));
      // Without a side, those on the boundary are meant.
      for (unsigned int f = 0; f < 2 * builder.dim; ++f)
        if (part.side.empty() || f == side)
          builder.add_to_group(group, element, sides[builder.dim][f] - '0');
    }
  }

  static void drop_gaps(Sets &sets, const std::function<bool(std::int64_t)> &exists)
  {
    for (auto &[key, set] : sets)
      if (set.has_ranges)
        set.tags.erase(std::remove_if(set.tags.begin(), set.tags.end(), std::not_fn(exists)),
                       set.tags.end());
  }

  void add_groups()
  {
    drop_gaps(node_sets, [&](const std::int64_t tag) { return builder.has_node(tag); });
    drop_gaps(element_sets, [&](const std::int64_t tag) { return builder.has_element(tag); });
    for (const auto &[group, part] : surfaces)
      add_surface_part(group, part);

    // Gmsh's own sets serve only the faces that the user did not name.
    std::set<unsigned int> named;
    for (const bool made_up : {false, true})
      for (const auto &[key, set] : element_sets)
      {
        if (set.is_internal || is_entity_set(key) != made_up || surface_sets.count(key) > 0)
          continue;
        std::optional<unsigned int> group;
        for (const std::int64_t tag : set.tags)
          if (const unsigned int element = builder.find_element(tag, set.place);
              builder.element_dim(element) + 1 == builder.dim &&
              (!made_up || named.count(element) == 0))
          {
            group = group ? *group : builder.group({}, set.name);
            builder.add_to_group(*group, element);
            named.insert(element);
          }
      }

    // Nodes that share their name with elements or a surface say nothing new, nor do all nodes.
    for (const auto &[key, set] : node_sets)
      if (!set.is_internal && set.tags.size() != builder.nodes.size() &&
          element_sets.count(key) + face_names.count(key) + surface_sets.count(key) == 0)
        builder.add_nodes_to_group(builder.group({}, set.name), set.tags, set.place);
  }

  Scanner &in;
  std::map<std::string, std::optional<ElementType>> types;
  MeshBuilder builder;
  std::vector<std::string_view> fields;
  std::map<std::string, std::string> options;
  /// By their names in lower case.
  Sets node_sets, element_sets;
  std::set<std::string> face_names, surface_sets;
  std::vector<std::pair<unsigned int, SurfacePart>> surfaces;
  int n_parts = 0, n_instances = 0, n_open_blocks = 0;
  bool in_assembly = false, ends_with_elements = false, has_hohqmesh_comments = false;
};
} // namespace

CoarseMesh parse_abaqus(Scanner &scanner, const unsigned int dim)
{
  return AbaqusParser(scanner, dim).parse();
}
} // namespace dealfuse::internal
