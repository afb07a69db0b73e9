#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <memory>
#include <numeric>

namespace dealfuse::internal
{
namespace
{
void append_utf8(std::string &text, const char32_t code)
{
  const int extra = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  constexpr std::array<unsigned int, 4> lead = {{0, 0xC0, 0xE0, 0xF0}};
  text += static_cast<char>(lead[extra] | (code >> (6 * extra)));
  for (int i = extra - 1; i >= 0; --i)
    text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F));
}

std::string from_utf16(const std::string_view bytes, const bool big_endian)
{
  const auto unit = [&](const std::size_t i) -> char32_t
  {
    return static_cast<unsigned char>(bytes[i + !big_endian]) << 8 |
           static_cast<unsigned char>(bytes[i + big_endian]);
  };
  std::string text;
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2)
  {
    char32_t code = unit(i);
    if (code >> 10 == 0x36 && i + 3 < bytes.size() && unit(i + 2) >> 10 == 0x37)
    {
      i += 2;
      code = 0x10000 + ((code & 0x3FF) << 10) + (unit(i) & 0x3FF);
    }
    append_utf8(text, code >> 11 == 0x1B ? 0xFFFD : code);
  }
  return text;
}

/// The length of the valid UTF-8 sequence that starts `bytes`, or 0.
std::size_t utf8_length(const std::string_view bytes)
{
  const unsigned char lead = bytes[0];
  if (lead < 0x80)
    return 1;
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || bytes.size() < length)
    return 0;
  char32_t code = lead & (0x7F >> length);
  for (std::size_t i = 1; i < length; ++i)
  {
    if ((bytes[i] & 0xC0) != 0x80)
      return 0;
    code = code << 6 | (bytes[i] & 0x3F);
  }
  constexpr std::array<char32_t, 5> least = {{0, 0, 0x80, 0x800, 0x10000}};
  return code >= least[length] && code <= 0x10FFFF && code >> 11 != 0x1B ? length : 0;
}

/// Latin-1, with the quotes and dashes that Windows puts among its control characters.
char32_t from_latin1(const unsigned char byte)
{
  constexpr std::u32string_view punctuation = U"\u2018\u2019\u201C\u201D\u2022\u2013\u2014";
  return byte >= 0x91 && byte <= 0x97 ? punctuation[byte - 0x91] : byte;
}

std::size_t edit_distance(const std::string &a, const std::string &b)
{
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a)
  {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j)
    {
      const std::size_t replaced = diagonal + (letter != b[j - 1]);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}
} // namespace

std::string to_utf8(std::string_view bytes)
{
  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty())
  {
    const std::size_t length = utf8_length(bytes);
    if (length > 0)
      text += bytes.substr(0, length);
    else
      append_utf8(text, from_latin1(bytes[0]));
    bytes.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text;
}

std::string decode_text(const std::string_view bytes)
{
  // Without a mark, UTF-16 shows in the zero half of its first character.
  const bool is_long = bytes.size() >= 2;
  const bool little = is_long && (starts_with(bytes, "\xFF\xFE") || bytes[1] == 0);
  const bool big = is_long && (starts_with(bytes, "\xFE\xFF") || bytes[0] == 0);
  std::string text = little || big ? from_utf16(bytes, big) : to_utf8(bytes);
  if (starts_with(text, "\uFEFF"))
    text.erase(0, 3);
  // A file that was converted twice ends its lines in CR CR LF.
  for (const char *line_end : {"\r\r\n", "\r\n", "\r"})
    text = replace_all(text, line_end, "\n");
  return text;
}

std::string read_bytes(const std::string &file, const std::size_t max_size)
{
  const auto close = [](std::FILE *stream) { std::fclose(stream); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(file.c_str(), "rb"), close);
  std::string bytes;
  std::vector<char> block(1 << 16);
  while (stream && !std::feof(stream.get()) && !std::ferror(stream.get()))
  {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), stream.get()));
    if (bytes.size() > max_size)
      throw InputError(file + ": the file is larger than the limit of " + std::to_string(max_size) +
                       " bytes");
  }
  if (!stream || std::ferror(stream.get()))
    throw InputError(file + ": cannot read the file: " + std::strerror(errno));
  return bytes;
}

bool starts_with(const std::string_view text, const std::string_view start)
{
  return text.substr(0, start.size()) == start;
}

bool ends_with(const std::string_view text, const std::string_view end)
{
  return text.size() >= end.size() && text.substr(text.size() - end.size()) == end;
}

std::string replace_all(std::string_view text, const std::string_view from,
                        const std::string_view to)
{
  std::string result;
  for (std::size_t at; (at = text.find(from)) != text.npos; text.remove_prefix(at + from.size()))
    result.append(text.substr(0, at)).append(to);
  return result.append(text);
}

std::string_view trim(const std::string_view text)
{
  constexpr std::string_view blanks = " \t\n\r\f\v";
  const std::size_t first = text.find_first_not_of(blanks);
  return first == text.npos ? "" : text.substr(first, text.find_last_not_of(blanks) + 1 - first);
}

std::string lower_case(const std::string_view text)
{
  std::string result(text);
  for (char &c : result)
    if (c >= 'A' && c <= 'Z')
      c += 'a' - 'A';
  return result;
}

std::string unquote(std::string_view text)
{
  constexpr std::array<std::array<std::string_view, 2>, 4> quotes = {
      {{{"\"", "\""}}, {{"'", "'"}}, {{"\u201C", "\u201D"}}, {{"\u2018", "\u2019"}}}};
  text = trim(text);
  for (const auto &[open, close] : quotes)
    if (text.size() >= 2 * open.size() && starts_with(text, open) &&
        text.find(close, open.size()) == text.size() - close.size())
      return std::string(text.substr(open.size(), text.size() - 2 * open.size()));
  return std::string(text);
}

std::size_t skip_quoted(const std::string_view text, const std::size_t position)
{
  const bool opens = (text[position] == '"' || text[position] == '\'') &&
                     (position == 0 || std::strchr(" =,;", text[position - 1]) != nullptr);
  const std::size_t close = opens ? text.find(text[position], position + 1) : text.npos;
  return close == text.npos ? position : close;
}

std::vector<std::string> split(const std::string_view text, const char separator)
{
  std::vector<std::string> pieces;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i)
  {
    i = skip_quoted(text, i);
    depth += (text[i] == '(') - (text[i] == ')');
    if (text[i] == separator && depth <= 0)
    {
      pieces.emplace_back(trim(text.substr(start, i - start)));
      start = i + 1;
    }
  }
  if (!trim(text.substr(start)).empty())
    pieces.emplace_back(trim(text.substr(start)));
  return pieces;
}

std::string join(const std::vector<std::string> &pieces, const std::string_view separator)
{
  std::string text;
  for (std::size_t i = 0; i < pieces.size(); ++i)
    text.append(i > 0 ? separator : "").append(pieces[i]);
  return text;
}

std::string nearest(const std::string_view word, const std::vector<std::string> &candidates)
{
  const std::string wanted = lower_case(word.substr(0, 200));
  std::string best;
  std::size_t least = std::string::npos;
  for (const std::string &candidate : candidates)
    if (const std::size_t edits = edit_distance(wanted, lower_case(candidate)); edits < least)
    {
      least = edits;
      best = candidate;
    }
  return best;
}

std::string in_quotes(const std::string_view text)
{
  std::size_t length = std::min<std::size_t>(text.size(), 80);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80)
    --length;
  std::string result = "\"";
  for (const char c : to_utf8(text.substr(0, length)))
    if (static_cast<unsigned char>(c) < ' ')
      result.append(1, '^').append(1, static_cast<char>('@' + c));
    else
      result += c;
  return result + (length < text.size() ? "...\"" : "\"");
}

std::string to_text(const double number)
{
  std::array<char, 32> text;
  std::snprintf(text.data(), text.size(), "%g", number);
  return text.data();
}

std::string to_exact_text(const double number)
{
  std::array<char, 32> text;
  char *const end = text.data() + text.size();
  // A count of 100000 must not come out as 1e+05.
  if (std::abs(number) < 1e15 && number == std::trunc(number))
    return {text.data(), std::to_chars(text.data(), end, static_cast<long>(number)).ptr};
  return {text.data(), std::to_chars(text.data(), end, number).ptr};
}
} // namespace dealfuse::internal
