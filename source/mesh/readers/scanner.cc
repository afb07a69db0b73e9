#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/mesh/readers/scanner.h>

#include <charconv>
#include <cmath>

namespace dealfuse::internal
{
namespace
{
bool is_blank_byte(const char c)
{
  return c == ' ' || (c >= '\t' && c <= '\r');
}

template <typename Number>
bool converts_whole(std::string_view text, Number &number)
{
  if (text.size() > 1 && text[0] == '+')
    text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}
} // namespace

bool is_digits(const std::string_view text)
{
  return !text.empty() && text.find_first_not_of("0123456789") == text.npos;
}

bool Scanner::has_more()
{
  while (next < bytes.size() && is_blank_byte(bytes[next]))
    ++next;
  return next < bytes.size();
}

std::string_view Scanner::peek()
{
  has_more();
  std::size_t end = next;
  while (end < bytes.size() && !is_blank_byte(bytes[end]))
    ++end;
  return bytes.substr(next, end - next);
}

std::string_view Scanner::word()
{
  const std::size_t length = peek().size();
  return take(std::max<std::size_t>(length, 1));
}

std::string_view Scanner::line()
{
  const std::size_t end = std::min(bytes.find('\n', next), bytes.size() - 1);
  return trim(take(std::max<std::size_t>(end + 1 - next, 1)));
}

std::string_view Scanner::take(const std::size_t size)
{
  if (size > bytes.size() - next)
    fail_cut_off();
  last = next;
  next += size;
  return bytes.substr(last, size);
}

void Scanner::expect(const std::string_view wanted)
{
  const std::string_view found = word();
  if (found != wanted && !has_more())
    fail_cut_off();
  if (found != wanted)
    fail("expected " + in_quotes(wanted) + ", but found " + in_quotes(found));
}

void Scanner::skip_past(const std::string_view text)
{
  const std::size_t start = bytes.find(text, next);
  if (start == bytes.npos)
    fail("the file is cut off: there is no " + in_quotes(trim(text)));
  next = start + text.size();
}

std::int64_t Scanner::to_integer(const std::string_view text)
{
  // The bound leaves room for sums and negation.
  std::int64_t number = 0;
  if (!converts_whole(text, number) || number > INT64_MAX / 4 || number < INT64_MIN / 4)
    fail("expected a whole number, but found " + in_quotes(text) +
         (has_more() ? "" : "; is the file cut off?"));
  return number;
}

double Scanner::to_real(const std::string_view text)
{
  double number = 0;
  if (!converts_whole(text, number) &&
      !converts_whole(replace_all(lower_case(text), "d", "e"), number))
    fail("expected a number, but found " + in_quotes(text) +
         (has_more() ? "" : "; is the file cut off?"));
  return finite(number);
}

double Scanner::finite(const double value)
{
  if (!std::isfinite(value))
    fail("the number " + to_text(value) + " is not finite");
  return value;
}

std::size_t Scanner::count(const std::int64_t claimed, const char *items)
{
  if (claimed < 0 || static_cast<std::size_t>(claimed) > bytes.size() - next)
    fail("the file is cut off or damaged: it claims " + std::to_string(claimed) + " " + items +
         ", but has only " + counted(bytes.size() - next, "more byte"));
  return claimed;
}

std::uint64_t Scanner::place()
{
  if (is_binary)
    return last;
  n_lines += std::count(bytes.begin() + counted_to, bytes.begin() + last, '\n');
  counted_to = last;
  return n_lines;
}

void Scanner::fail(const std::string &cause)
{
  throw InputError(file_place(name, place(), is_binary) + ": " + cause);
}

void Scanner::fail_cut_off()
{
  fail("the file is cut off: it ends in the middle of its data");
}
} // namespace dealfuse::internal
