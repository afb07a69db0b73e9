#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dealfuse::internal
{
/// Text in UTF-8, UTF-16 or Latin-1, with any line ends, as UTF-8 with line feeds and no mark.
std::string decode_text(std::string_view bytes);

/// The bytes as valid UTF-8: those that are not are taken for Latin-1.
std::string to_utf8(std::string_view bytes);

/// A file's bytes. Throws InputError, naming it, if it cannot be read or exceeds `max_size`.
std::string read_bytes(const std::string &file, std::size_t max_size = std::string::npos);

bool starts_with(std::string_view text, std::string_view start);
bool ends_with(std::string_view text, std::string_view end);
std::string replace_all(std::string_view text, std::string_view from, std::string_view to);
std::string_view trim(std::string_view text);

/// The text with its ASCII letters in lower case.
std::string lower_case(std::string_view text);

/// The trimmed text, without the quotes that enclose all of it, if any.
std::string unquote(std::string_view text);

/// The position of the closing quote if a quoted piece starts at `position`, or else `position`.
std::size_t skip_quoted(std::string_view text, std::size_t position);

/// The trimmed pieces between separators outside parentheses and quotes, less an empty last one.
std::vector<std::string> split(std::string_view text, char separator);

std::string join(const std::vector<std::string> &pieces, std::string_view separator = ", ");

/// The candidate that takes the fewest edits to reach, ignoring case. Empty if there are none.
std::string nearest(std::string_view word, const std::vector<std::string> &candidates);

/// The text in double quotes for a message, cut short if long, with control characters shown.
std::string in_quotes(std::string_view text);

/// A number to six digits, for messages.
std::string to_text(double number);

/// The shortest text that reads back as the same number.
std::string to_exact_text(double number);
} // namespace dealfuse::internal
