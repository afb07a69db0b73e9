#include <dealfuse/base/errors.h>
#include <dealfuse/base/output_file.h>
#include <dealfuse/base/text.h>
#include <dealfuse/input/expression.h>
#include <dealfuse/input/parameters.h>

#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <sstream>

using namespace dealfuse;
using namespace dealfuse::internal;

namespace
{
Parameters declared()
{
  Parameters parameters;
  parameters.declare_integer("Degree", 3, "", 2, 20);
  parameters.declare_choice("Mesh/Source", {"box", "ball"}, "");
  parameters.declare_file("Mesh/File", "");
  parameters.declare_numbers("Mesh/Lower corner", "", "");
  parameters.declare_expression("Velocity", "", "");
  parameters.declare_real("Time step", "auto", "", Bounds::above(0));
  parameters.declare_bool("Shock capturing", false, "");
  parameters.declare_text("Directory", "", "");
  parameters.declare_choice("Boundary conditions/*/Type", {"dirichlet", "wall"}, "");
  parameters.declare_expression("Boundary conditions/*/Value", "", "");
  return parameters;
}

Parameters parsed(const std::string &text)
{
  Parameters parameters = declared();
  parameters.read_text(text, "case.prm");
  return parameters;
}

/// Whether `action` throws InputError with each phrase in its message.
testing::AssertionResult is_refused(const std::function<void()> &action,
                                    const std::vector<std::string> &phrases)
{
  try
  {
    action();
  }
  catch (const dealfuse::InputError &error)
  {
    for (const std::string &phrase : phrases)
      if (std::string(error.what()).find(phrase) == std::string::npos)
        return testing::AssertionFailure() << phrase << " is not in: " << error.what();
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "it was accepted";
}

testing::AssertionResult is_refused(const std::string &text,
                                    const std::vector<std::string> &phrases)
{
  const auto use = [&]
  {
    const Parameters parameters = parsed(text);
    parameters.reals("Mesh/Lower corner", 2);
    const Expression<2> velocity(parameters, "Velocity", 2);
  };
  return is_refused(use, phrases);
}

std::string as_utf16(const std::u16string &text, const bool big_endian)
{
  std::string bytes;
  for (const char16_t unit : text)
    for (const bool high : {big_endian, !big_endian})
      bytes += static_cast<char>(high ? unit >> 8 : unit);
  return bytes;
}
} // namespace

class Includes : public testing::Test
{
protected:
  void SetUp() override
  {
    ASSERT_NE(mkdtemp(directory.data()), nullptr);
    std::filesystem::create_directory(directory + "/shared");
  }
  void TearDown() override { std::filesystem::remove_all(directory); }
  void write(const std::string &name, const std::string &text) const
  {
    write_file(directory + "/" + name, text);
  }

  std::string directory = testing::TempDir() + "dealfuse-XXXXXX";
};

TEST(ParameterFile, EncodingsLineEndsAndSpaces)
{
  const std::string clean = "set Degree = 5\nset Directory = caf\u00E9\n";
  const std::u16string wide = u"set Degree = 5\r\nset Directory = caf\u00E9\r\n";
  for (const std::string &text :
       {clean, "\uFEFF" + clean, as_utf16(u"\uFEFF" + wide, false),
        as_utf16(u"\uFEFF" + wide, true), as_utf16(wide, false), as_utf16(wide, true),
        replace_all(clean, "\u00E9", "\xE9"), replace_all(clean, "\n", "\r\n"),
        replace_all(clean, "\n", "\r"), replace_all(clean, " ", "\t"),
        replace_all(clean, " ", "\u00A0"), replace_all(clean, " ", "\xA0"),
        replace_all(clean, " = ", "="), std::string(trim(clean)),
        "# a comment that ends in \\\n" + clean, replace_all(clean, "= ", "= \\\n  ")})
  {
    EXPECT_EQ(parsed(text).integer("Degree"), 5) << text;
    EXPECT_EQ(parsed(text).text("Directory"), "caf\u00E9") << text;
  }
}

TEST(ParameterFile, LetterCaseAndQuotes)
{
  for (const std::string value : {"BALL", "\"ball\"", "'Ball'", "\u201Cball\u201D"})
    EXPECT_EQ(parsed("SUBSECTION mesh\n Set SOURCE = " + value + "\nEnd").text("Mesh/Source"),
              "ball");
  for (const std::string value : {"True", "yes", "ON", "\"true\""})
    EXPECT_TRUE(parsed("set shock  Capturing = " + value).boolean("Shock capturing"));
  EXPECT_FALSE(parsed("set Shock capturing = No").boolean("Shock capturing"));
  EXPECT_FALSE(parsed("set Time step = AUTO").optional_real("Time step"));
  EXPECT_EQ(parsed("set Directory = \"run #2\" # the second").text("Directory"), "run #2");
}

TEST(ParameterFile, Numbers)
{
  const std::vector<std::pair<std::string, double>> numbers = {
      {"1d-3", 1e-3},       {"1.5D+2", 150},    {"1/1600", 1. / 1600}, {"2*pi", 2 * M_PI},
      {"2**\u22123", .125}, {"1e\u22122", .01}, {"+.5", .5},           {"\"0.25\"", .25}};
  for (const auto &[text, value] : numbers)
    EXPECT_DOUBLE_EQ(parsed("set Time step = " + text).real("Time step"), value) << text;
  EXPECT_EQ(parsed("set Degree = 4.0").integer("Degree"), 4);
  EXPECT_EQ(parsed("subsection Mesh\nset Lower corner = \u22121, max(1/2, 0)\nend")
                .reals("Mesh/Lower corner", 2),
            std::vector<double>({-1, 0.5}));
}

TEST(ParameterFile, Expressions)
{
  const Parameters parameters = parsed("set Velocity = \u2212X**2 + t; if(x == 3, pow(y, 2), 1d0)");
  const Expression<2> velocity(parameters, "Velocity", 2);
  EXPECT_EQ(velocity({3, 5}, 1, 0), -8);
  EXPECT_EQ(velocity({3, 5}, 1, 1), 25);
  EXPECT_EQ(velocity({2, 5}, 1, 1), 1);
  EXPECT_TRUE(velocity.depends_on_time());
  const Expression<2> singular(parsed("set Velocity = 1/x"), "Velocity");
  EXPECT_TRUE(is_refused([&] { singular.value({0, 1}); }, {"case.prm:1", "not finite at (0, 1)"}));
}

TEST(ParameterFile, RefusesWhatIsAmbiguous)
{
  EXPECT_TRUE(is_refused("set Degree = 3\n\nset degree = 4", {"case.prm:3", "twice", "prm:1"}));
  EXPECT_TRUE(is_refused("set Time step = 0,5", {"case.prm:1", "decimal comma"}));
  EXPECT_TRUE(is_refused("set Velocity = 0,5*x; 1", {"case.prm:1", "decimal comma"}));
  EXPECT_TRUE(is_refused("set Velocity = sin(0,5); 1", {"case.prm:1", "decimal comma"}));
  EXPECT_TRUE(is_refused("subsection Mesh\nset Lower corner = 0,5, 1,5\nend",
                         {"case.prm:2", "decimal comma"}));
  EXPECT_TRUE(is_refused("set Velocity = if(x=1, 2, 3); 1", {"case.prm:1", "=="}));
  EXPECT_TRUE(is_refused("set Velocity = x; y; 1", {"case.prm:1", "expected 2", "found 3"}));
  EXPECT_TRUE(is_refused("set Velocity = z; 1", {"case.prm:1", "unknown name \"z\""}));
  EXPECT_TRUE(is_refused("set Velocity = 2x; 1", {"case.prm:1", "Velocity"}));
  for (const std::string value : {"nan", "inf", "1/0", "1e999", "sqrt(-1)"})
    EXPECT_TRUE(is_refused("set Time step = " + value, {"case.prm:1", "finite"})) << value;
  EXPECT_TRUE(is_refused("set Degree = 2.5", {"case.prm:1", "whole"}));
  EXPECT_TRUE(is_refused("subsection Mesh\nset Source = box", {"case.prm:1", "no \"end\""}));
  EXPECT_TRUE(is_refused("end", {"case.prm:1", "closes no"}));
  EXPECT_TRUE(is_refused("Degree = 3", {"case.prm:1", "set KEY = VALUE"}));
}

TEST(ParameterFile, SuggestsTheNearestName)
{
  EXPECT_TRUE(is_refused("\nset Degre = 3", {"case.prm:2", "did you mean \"Degree\""}));
  EXPECT_TRUE(is_refused("set Source = box", {"did you mean \"Mesh/Source\""}));
  EXPECT_TRUE(is_refused("subsection Mash\nend", {"did you mean \"Mesh\""}));
  EXPECT_TRUE(is_refused("set Velocity = sine(x); 1", {"the nearest is sin"}));
}

TEST(ParameterFile, Limits)
{
  EXPECT_TRUE(is_refused("set Degree = 21", {"case.prm:1", "at most 20"}));
  std::string sum = "x";
  while (sum.size() + 2 <= max_formula_length)
    sum += "+x";
  EXPECT_EQ(Expression<1>(parsed("set Velocity = " + sum), "Velocity").value(dealii::Point<1>(1)),
            max_formula_length / 2);
  EXPECT_TRUE(is_refused("set Velocity = 1; x+" + sum, {"case.prm:1", "limit is 9000"}));
  EXPECT_TRUE(is_refused(std::string(5 << 20, '\n'), {"case.prm", "limit"}));
}

TEST(ParameterFile, PrintsWhatReadsBackTheSame)
{
  for (const std::string name : {"=a, \"b\" <c>", "it's #1", "a/b", "x\\", " padded", "7"})
  {
    Parameters parameters = declared();
    parameters.set("Boundary conditions/" + name + "/Type=wall");
    parameters.set("Directory=" + name);
    std::ostringstream printed;
    parameters.print(printed, true);
    EXPECT_EQ(parsed(printed.str()).values(), parameters.values());
    EXPECT_EQ(parameters.text("Directory"), trim(name));
  }
}

TEST_F(Includes, AreRelativeToTheirFileAndGiveWayToLaterSettings)
{
  write("case.prm", "include shared/base.prm\nset Degree = 6\n");
  write("shared/base.prm", "set Degree = 4\nset Time step = 2\ninclude mesh.prm\n");
  write("shared/mesh.prm", "subsection Mesh\nset File = wing.msh\nend\n");
  Parameters parameters = declared();
  parameters.read_file(directory + "/case.prm");
  EXPECT_EQ(parameters.integer("Degree"), 6);
  EXPECT_EQ(parameters.real("Time step"), 2);
  EXPECT_EQ(parameters.text("Mesh/File"), directory + "/shared/wing.msh");
}

TEST_F(Includes, CyclesDepthAndMissingFilesAreRefused)
{
  const auto read = [&](const std::string &name)
  { return [file = directory + "/" + name] { declared().read_file(file); }; };
  write("a.prm", "include shared/b.prm");
  write("shared/b.prm", "\ninclude ../a.prm");
  EXPECT_TRUE(is_refused(read("a.prm"), {"b.prm:2", "cycle"}));
  for (int i = 0; i < 20; ++i)
    write(std::to_string(i), "include " + std::to_string(i + 1));
  EXPECT_TRUE(is_refused(read("0"), {"16:1", "16 in depth"}));
  EXPECT_TRUE(is_refused(read("19"), {"19:1", "cannot read"}));
  EXPECT_TRUE(is_refused(read("shared"), {"shared", "directory"}));
}

TEST(OutputText, StaysText)
{
  EXPECT_EQ(json_string("a\"b\\\n\xE9"), "\"a\\\"b\\\\\\u000a\u00E9\"");
  EXPECT_EQ(xml_attribute("<a&\">"), "\"&#60;a&#38;&#34;&#62;\"");
  EXPECT_EQ(csv_field("=1+1"), "'=1+1");
  EXPECT_EQ(csv_field("a,\"b\""), "\"a,\"\"b\"\"\"");
}
