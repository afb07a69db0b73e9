#include <dealfuse/base/collective.h>
#include <dealfuse/base/config.h>
#include <dealfuse/base/errors.h>
#include <dealfuse/base/output_file.h>
#include <dealfuse/base/text.h>
#include <dealfuse/study/records/output_directory.h>

#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <iomanip>
#include <sstream>

namespace dealfuse::internal
{
namespace
{
/// Whether a study would write this file after the given step, or at all if that is negative.
bool is_later_output(const std::string &name, const long cycle, const long step)
{
  // The name's shape has one N for each run of digits.
  std::string shape;
  std::vector<double> numbers;
  for (const char c : name)
    if (c < '0' || c > '9')
      shape += c == 'N' ? '?' : c;
    else
    {
      if (!ends_with(shape, "N"))
      {
        shape += 'N';
        numbers.push_back(0);
      }
      numbers.back() = 10 * numbers.back() + (c - '0');
    }
  const bool is_part = ends_with(shape, ".part");
  shape = replace_all(shape, ".part", "");
  if (shape == "solution-N-N.vtu" || shape == "solution-N-N.N.vtu" || shape == "solution-N-N.pvtu")
    return is_part || numbers[0] > cycle || (numbers[0] == cycle && numbers[1] > step);
  if (shape == "cycle-N.pvd")
    return is_part || numbers[0] >= cycle;
  return shape == "solution.pvd" || shape == "history.csv" || shape == "convergence.csv";
}
} // namespace

OutputDirectory::OutputDirectory(std::string program, const Parameters &parameters,
                                 StudyRecord &record, const MPI_Comm communicator)
    : program(std::move(program)), parameters(parameters),
      directory(parameters.text("Output/Directory")), record(record), communicator(communicator)
{
}

void OutputDirectory::check_directory() const
{
  const auto check = [&]
  {
    std::error_code error;
    std::filesystem::path path = std::filesystem::absolute(directory, error);
    while (!exists(path, error) && path.has_relative_path())
      path = path.parent_path();
    if (!is_directory(path, error))
      parameters.reject("Output/Directory", path.string() + " is not a directory");
    if (access(path.c_str(), W_OK | X_OK) != 0)
      parameters.reject("Output/Directory",
                        "cannot write to " + path.string() + ": " + std::strerror(errno));
  };
  on_first_rank(communicator, check);
}

void OutputDirectory::open(const bool resumed) const
{
  const auto prepare = [&]
  {
    std::error_code error;
    if (std::filesystem::create_directories(directory, error); error)
      parameters.reject("Output/Directory", "cannot make " + directory + ": " + error.message());
    const long step = resumed ? static_cast<long>(record.clock.step) : -1;
    for (const auto &file : std::filesystem::directory_iterator(directory, error))
      if (is_later_output(file.path().filename(), record.cycle(), step))
        std::filesystem::remove(file, error);
  };
  on_first_rank(communicator, prepare);

  // A process that is killed has no chance to say so later.
  write("summary.json", summary("interrupted"));
  std::ostringstream text;
  parameters.print(text, false);
  write("parameters.prm", text.str());
  if (!record.frames.empty())
    write("solution.pvd", collection());
  if (!record.history.empty())
    write("history.csv", record.history);
  if (!record.table.empty())
    write("convergence.csv", table().to_csv());
}

std::string OutputDirectory::frame_stem() const
{
  std::ostringstream stem;
  stem << std::setfill('0') << "solution-" << std::setw(2) << record.cycle() << '-' << std::setw(6)
       << record.clock.step;
  return stem.str();
}

void OutputDirectory::add_frame(const std::string &file, const double time)
{
  record.frames.emplace_back(file, time);
  write("solution.pvd", collection());
}

void OutputDirectory::close_series()
{
  if (!record.frames.empty())
    write("cycle-" + std::to_string(record.cycle() - 1) + ".pvd", collection());
  record.frames.clear();
}

void OutputDirectory::add_history(const Named<double> &columns)
{
  if (!record.history.empty() && !starts_with(record.history, csv_header(columns)))
    throw InputError(
        directory +
        "/history.csv: the columns cannot change within a run, even one that is resumed");
  const std::string text = (record.history.empty() ? csv_header(columns) : "") + csv_row(columns);
  record.history += text;
  on_first_rank(communicator, [&] { append_to_file(directory + "/history.csv", text); });
}

void OutputDirectory::add_cycle(const CycleResult &result)
{
  record.table.push_back(result);
  record.summaries.push_back(result.to_json());
  write("convergence.csv", table().to_csv());
  write("summary.json", summary("interrupted"));
}

ConvergenceTable OutputDirectory::table() const
{
  return {record.table, static_cast<unsigned int>(parameters.integer("Dimension")),
          parameters.text("Study/Refinement") == "adaptive"};
}

void OutputDirectory::give_up(const std::string &status, const std::string &message,
                              const std::string &unfinished) const
{
  int rank = 0;
  MPI_Comm_rank(communicator, &rank);
  try
  {
    if (rank == 0)
      write_file(directory + "/summary.json", summary(status, message, unfinished));
  }
  catch (const RunFailure &)
  {
    // The user needs the first failure's message, not this one's.
  }
}

std::string OutputDirectory::summary(const std::string &status, const std::string &message,
                                     const std::string &unfinished) const
{
  int ranks = 0;
  MPI_Comm_size(communicator, &ranks);
  std::vector<std::string> cycles = record.summaries;
  if (!unfinished.empty())
    cycles.push_back(unfinished);
  Named<std::string> members = {{"format", "1"},
                                {"program", json_string(program)},
                                {"version", json_string(DEALFUSE_VERSION)},
                                {"ranks", std::to_string(ranks)},
                                {"status", json_string(status)}};
  if (!message.empty())
    members.emplace_back("message", json_string(message));
  members.emplace_back("cycles", "[\n  " + join(cycles, ",\n  ") + "\n]");
  return json_object(members) + '\n';
}

void OutputDirectory::write(const std::string &name, const std::string &text) const
{
  on_first_rank(communicator, [&] { write_file(directory + "/" + name, text); });
}

std::string OutputDirectory::collection() const
{
  std::string text = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n"
                     "<Collection>\n";
  for (const auto &[file, time] : record.frames)
    text +=
        "<DataSet timestep=\"" + to_exact_text(time) + "\" file=" + xml_attribute(file) + "/>\n";
  return text + "</Collection>\n</VTKFile>\n";
}
} // namespace dealfuse::internal
