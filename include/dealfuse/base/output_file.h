#pragma once

#include <cstdio>
#include <string>
#include <string_view>

namespace dealfuse
{
/// Writes a file, which appears only once it is whole. Throws RunFailure, as on a full disk.
void write_file(const std::string &name, std::string_view bytes);
} // namespace dealfuse

namespace dealfuse::internal
{
/**
 * A file that appears under its name only once it is whole. Until then it is NAME.part, which is
 * removed if the object ends first. Every failure, a full disk included, throws RunFailure.
 */
class OutputFile
{
public:
  explicit OutputFile(std::string name);
  OutputFile(const OutputFile &) = delete;
  OutputFile &operator=(const OutputFile &) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  /// Waits until the disk has all that was written.
  void synchronize();
  /// Closes the file and gives it its name.
  void commit();

private:
  const std::string name, temporary;
  std::FILE *stream;
};

void append_to_file(const std::string &name, std::string_view bytes);

/// Text as a JSON string, an XML attribute and a CSV field, each with the quotes that it needs.
std::string json_string(std::string_view text);
std::string xml_attribute(std::string_view text);
std::string csv_field(std::string_view text);
} // namespace dealfuse::internal
