#include "cli/support/options.hpp"
#include "cli/support/progress.hpp"
#include "cli/support/study_run.hpp"
#include "io/uncertainty/sensitivity_result.hpp"

namespace episweep::cli {
namespace {

void run_sensitivity(const Arguments& arguments) {
  const io::Job job = load_job(arguments);
  const std::size_t group = chosen_group(job, arguments.text("--group"));
  const fitting::FitProblem problem = io::problem_of_group(job, group);
  fitting::SensitivityOptions options = io::read_sensitivity_options(job);
  options.points =
      arguments.integer("--points", io::least_sensitivity_points, io::most_sensitivity_points)
          .value_or(options.points);
  options.seed = chosen_seed(arguments, options.seed);
  options.level = chosen_level(arguments);

  StudyRun(arguments, job, "sensitivity", options.seed, group).run([&] {
    Progress progress("points", options.points);
    options.on_progress = [&](std::size_t done) { progress.advance(done); };
    return io::sensitivity_result(job, options, sobol_indices(problem, options));
  });
}

const Registration sensitivity_command{{
    .name = "sensitivity",
    .summary = "Share out the outputs' variance among the parameters (Sobol indices)",
    .examples = "episweep sensitivity sir.toml\n"
                "# Narrower intervals, with gamma held\n"
                "episweep sensitivity sir.toml --points 262144 --set gamma=0.1 -o indices.h5",
    .options = {options::job(),
                options::set(),
                {"--points", "The size of the Sobol sample (default: that of [sweep], or 32768)",
                 Option::Takes::one, "N"},
                options::level(),
                options::seed(),
                options::group(),
                options::output("Write the indices to this HDF5 file"),
                options::force(),
                options::threads(),
                options::json()},
    .run = run_sensitivity,
}};

}  // namespace
}  // namespace episweep::cli
