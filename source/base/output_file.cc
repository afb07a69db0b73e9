#include <dealfuse/base/errors.h>
#include <dealfuse/base/output_file.h>
#include <dealfuse/base/text.h>

#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

namespace dealfuse::internal
{
namespace
{
void check_written(const bool success, const std::string &file)
{
  if (!success)
    throw RunFailure(file + ": cannot write the file: " + std::strerror(errno));
}

bool write_all(std::FILE *stream, const std::string_view bytes)
{
  return bytes.empty() || std::fwrite(bytes.data(), bytes.size(), 1, stream) == 1;
}
} // namespace

OutputFile::OutputFile(std::string name)
    : name(std::move(name)), temporary(this->name + ".part"),
      stream(std::fopen(temporary.c_str(), "wb"))
{
  check_written(stream != nullptr, this->name);
}

OutputFile::~OutputFile()
{
  if (stream != nullptr)
    std::fclose(stream);
  std::remove(temporary.c_str());
}

void OutputFile::write(const std::string_view bytes)
{
  check_written(write_all(stream, bytes), name);
}

void OutputFile::synchronize()
{
  check_written(std::fflush(stream) == 0 && fsync(fileno(stream)) == 0, name);
}

void OutputFile::commit()
{
  check_written(std::fclose(std::exchange(stream, nullptr)) == 0, name);
  check_written(std::rename(temporary.c_str(), name.c_str()) == 0, name);
}

void append_to_file(const std::string &name, const std::string_view bytes)
{
  std::FILE *const stream = std::fopen(name.c_str(), "ab");
  check_written(stream != nullptr, name);
  const bool written = write_all(stream, bytes);
  check_written(std::fclose(stream) == 0 && written, name);
}

std::string json_string(const std::string_view text)
{
  std::string result = "\"";
  for (const char c : to_utf8(text))
    if (static_cast<unsigned char>(c) < ' ')
      result.append(c < 16 ? "\\u000" : "\\u001").push_back("0123456789abcdef"[c % 16]);
    else
      result.append(c == '"' || c == '\\' ? "\\" : "").push_back(c);
  return result + '"';
}

std::string xml_attribute(const std::string_view text)
{
  std::string result = "\"";
  for (const char c : to_utf8(text))
    if (c == '&' || c == '<' || c == '>' || c == '"')
      result += "&#" + std::to_string(int{c}) + ';';
    else // XML has no way to write most control characters.
      result += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  return result + '"';
}

std::string csv_field(const std::string_view text)
{
  // A spreadsheet takes a field that starts with one of these for a formula.
  std::string field = (text.find_first_of("=+-@\t\r") == 0 ? "'" : "") + to_utf8(text);
  if (field.find_first_of(",\"\r\n") == std::string::npos)
    return field;
  return '"' + replace_all(field, "\"", "\"\"") + '"';
}
} // namespace dealfuse::internal

void dealfuse::write_file(const std::string &name, const std::string_view bytes)
{
  internal::OutputFile file(name);
  file.write(bytes);
  file.commit();
}
