#include "fitting/uncertainty/bootstrap.hpp"

#include "cli/support/checkpoint_options.hpp"
#include "cli/support/options.hpp"
#include "cli/support/progress.hpp"
#include "cli/support/study_run.hpp"
#include "io/results/fit_journal.hpp"
#include "io/uncertainty/bootstrap_result.hpp"

namespace episweep::cli {
namespace {

void run_bootstrap(const Arguments& arguments) {
  constexpr std::int64_t most_replicates = 10'000'000;
  const io::Job job = load_job(arguments);
  const std::size_t group = chosen_group(job, arguments.text("--group"));
  const GroupFit fit(job, group);
  fitting::BootstrapOptions options{.seed = chosen_seed(arguments, fit.seed())};
  options.replicates =
      arguments.integer("--replicates", 2, most_replicates).value_or(options.replicates);

  StudyRun run(arguments, job, "bootstrap", options.seed, group);
  run.depends_on("--replicates", options.replicates);
  run.run_resumably([&] {
    const fitting::BestFit best = fit.fit();
    fitting::FitJournal journal;
    const std::size_t resumed =
        run.replay([&](std::string_view record) { io::restore_record(record, journal); });
    Progress progress("refits", options.replicates, resumed);
    journal.starts.on_done = [&](std::size_t replicate, const fitting::Optimum& refit) {
      run.keep(io::record_of_start(replicate, refit));
      progress.advance();
    };
    return io::bootstrap_result(fit.problem(), best, chosen_level(arguments),
                                fitting::bootstrap(fit.problem(), best, options, journal.starts));
  });
}

const Registration bootstrap_command{{
    .name = "bootstrap",
    .summary = "Refit data simulated from the fitted model and its noise",
    .examples = "episweep bootstrap school.toml\n"
                "# Keep the refits for `predict`, and go on after a kill\n"
                "episweep bootstrap school.toml --replicates 10000 -o refits.h5 --resume",
    .options = {options::job(),
                options::set(),
                {"--replicates", "How many datasets to simulate (default 1000)", Option::Takes::one,
                 "N"},
                options::level(),
                options::seed(),
                options::group(),
                options::output("Write every refit to this HDF5 file"),
                options::force(),
                options::resume(),
                options::checkpoint(),
                options::threads(),
                options::json()},
    .run = run_bootstrap,
}};

}  // namespace
}  // namespace episweep::cli
