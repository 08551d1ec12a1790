// A task is this program with --shard, and the merge is this program with --resume. The merge
// starts however the tasks ended, and itself runs whatever they left undone.
#include "client/cli/cluster/cluster_run.h"

#include <set>
#include <thread>

#include "client/cli/cluster/slurm.h"
#include "client/cli/long_run.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/core/system/process.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/core/whole_file.h"
#include "host/jobs/json.h"
#include "host/jobs/result_files.h"
#include "vigil/v1/job.pb.h"

namespace vigil::cli {
namespace {

constexpr std::chrono::milliseconds kFilePollInterval{500};
constexpr int kFilePollsPerQueuePoll = 20;

std::string text_of(const std::filesystem::path& path) {
  return std::string(trim(read_whole_file(path).value_or("")));
}

// Each submission has its own, so that it cannot change the scripts of one that still waits.
std::filesystem::path new_submission_folder(const std::filesystem::path& out) {
  const std::filesystem::path parent = std::filesystem::absolute(out) / "slurm";
  std::filesystem::create_directories(parent);
  int number = 1;
  while (!std::filesystem::create_directory(parent / std::to_string(number))) ++number;
  return parent / std::to_string(number);
}

class Submission {
 public:
  Submission(const Analysis& analysis, const Message& spec, const Arguments& arguments)
      : analysis_(analysis),
        arguments_(arguments),
        threads_(std::max(1, arguments.whole_number("threads", 1, 0, 4096))) {
    const int limit =
        std::min(slurm::array_limit(), arguments.whole_number("slurm-tasks", 1000, 1, 1000000));
    // The nodes may have a GPU or an instruction set that this machine lacks.
    work_here(analysis, Arguments().with("backend", "cpu"), [&](const Workplace& place) {
      const ResumableJob job(analysis, spec, place, arguments.text("out"));
      shards_ = std::clamp(job.plan().unit_count(), 1, limit);
      std::set<int> tasks;
      for (const int unit : job.missing_units()) {
        tasks.insert(unit % shards_);
        awaited_.push_back(job.checkpoint_path(unit));
      }
      tasks_ = vector_of(tasks);
      const int at_once = std::min<int>(std::max<int>(tasks.size(), 1),
                                        arguments.whole_number("slurm-at-once", limit, 1, 1000000));
      forecast_ = forecast(job.plan(), awaited_.size(), at_once * threads_);
    });
    for (const std::string& line : forecast_) print_note(line);
    folder_ = new_submission_folder(arguments.text("out"));
    write_files(
        folder_,
        {{"spec.json", to_json(spec)}, {"task.sh", task_script()}, {"merge.sh", merge_script()}});
  }

  v1::SlurmSubmission submit() {
    v1::SlurmSubmission made;
    std::vector<std::string> merge = options("merge", "merge.log");
    if (!tasks_.empty()) {
      std::vector<std::string> array = options("task", "task-%a.log");
      const std::string throttle =
          arguments_.has("slurm-at-once") ? "%" + arguments_.text("slurm-at-once") : "";
      array.push_back("--array=" + slurm::index_ranges(tasks_) + throttle);
      made.set_array_job(jobs_.emplace_back(slurm::submit(array, folder_ / "task.sh")).number);
      merge.push_back("--dependency=afterany:" + made.array_job());
      // Given several clusters to choose from, the merge could land where that number is another
      // job.
      if (!jobs_[0].cluster.empty()) merge.push_back("--clusters=" + jobs_[0].cluster);
    }
    made.set_merge_job(jobs_.emplace_back(slurm::submit(merge, folder_ / "merge.sh")).number);
    made.set_cluster(to_utf8(jobs_.back().cluster));
    made.set_tasks(static_cast<int>(tasks_.size()));
    made.set_logs(to_utf8(folder_.string()));
    return made;
  }

  // The merge first, or the end of the array would start it.
  void cancel() const { std::for_each(jobs_.rbegin(), jobs_.rend(), slurm::cancel); }

  void await() const {
    ProgressBar bar(analysis_.name);
    // A shared file system may show the last file late, so the merge must be seen gone twice.
    for (int poll = 1, gone = 0; !std::filesystem::exists(folder_ / "status"); ++poll) {
      if (interrupted()) throw Cancelled();
      std::this_thread::sleep_for(kFilePollInterval);
      if (poll % kFilePollsPerQueuePoll != 0) continue;
      bar.show(finished_share());
      gone = slurm::may_be_active(jobs_.back()) ? 0 : gone + 1;
      if (gone <= 2) continue;
      throw std::runtime_error(
          fmt::format("the merge, job {}, ended without a result; see {}. The same command goes on "
                      "from the finished work.",
                      jobs_.back().number, (folder_ / "merge.log").string()));
    }
  }

  void print_outcome() const {
    const std::string status = text_of(folder_ / "status");
    const std::string notes = text_of(folder_ / "merge.log");
    if (status == "2") throw InputError("the merge failed:\n{}", notes);
    if (status != "0") throw std::runtime_error("the merge failed:\n" + notes);
    print_line(text_of(folder_ / "printed"));
    print_note(notes);
  }

 private:
  double finished_share() const {
    const auto done = std::ranges::count_if(
        awaited_, [](const auto& path) { return std::filesystem::exists(path); });
    return awaited_.empty() ? 1 : static_cast<double>(done) / static_cast<double>(awaited_.size());
  }

  std::string command(std::initializer_list<const char*> passed_on) const {
    std::string line = fmt::format("{} {} --spec {} --threads {}",
                                   shell_word(std::filesystem::read_symlink("/proc/self/exe")),
                                   analysis_.name, in_folder("spec.json"), threads_);
    for (const char* flag : passed_on) {
      if (arguments_.has(flag))
        line += fmt::format(" --{}={}", flag, shell_word(arguments_.text(flag)));
    }
    return line;
  }

  std::string in_folder(const char* name) const { return shell_word(folder_ / name); }

  std::string task_script() const {
    return fmt::format("#!/bin/sh\nexec {} --shard \"$SLURM_ARRAY_TASK_ID/{}\"\n",
                       command({"out", "backend", "instruction-set"}), shards_);
  }

  std::string merge_script() const {
    // A calibration's --model is no part of its spec.
    const std::string merge = command({"out", "backend", "instruction-set", "model"});
    return fmt::format(
        "#!/bin/sh\n{0} --resume{1} >{2}\nstatus=$?\necho $status >{3} && mv {3} {4}\nexit "
        "$status\n",
        merge, arguments_.has("json") ? " --json" : "", in_folder("printed"),
        in_folder("status.new"), in_folder("status"));
  }

  std::vector<std::string> options(const std::string& role, const std::string& log) const {
    std::vector<std::string> words{fmt::format("--job-name=vigil-{}-{}", analysis_.name, role),
                                   "--chdir=" + std::filesystem::current_path().string(),
                                   "--output=" + slurm::log_pattern(folder_, log),
                                   "--open-mode=append",
                                   "--requeue",
                                   "--ntasks=1",
                                   fmt::format("--cpus-per-task={}", threads_)};
    for (const auto& [flag, option] : {std::pair{"slurm-partition", "--partition="},
                                       {"slurm-time", "--time="},
                                       {"slurm-memory", "--mem="},
                                       {"slurm-gpus", "--gres=gpu:"}}) {
      if (arguments_.has(flag)) words.push_back(option + arguments_.text(flag));
    }
    for (const std::string& option : arguments_.all("slurm-option"))
      words.push_back(option.starts_with("--") ? option : "--" + option);
    return words;
  }

  const Analysis& analysis_;
  const Arguments& arguments_;
  const int threads_;
  int shards_ = 1;
  std::vector<int> tasks_;
  std::vector<std::filesystem::path> awaited_;
  std::vector<std::string> forecast_;
  std::filesystem::path folder_;
  std::vector<slurm::JobId> jobs_;
};

}  // namespace

std::vector<Flag> cluster_run_flags() {
  return {
      {"slurm", "", "Run the work units as a Slurm job array, with --threads cores for each task."},
      {"slurm-partition", "NAME", "The partition."},
      {"slurm-time", "TIME", "The time limit of each task and of the merge, such as 2:00:00."},
      {"slurm-memory", "SIZE", "The memory of each, such as 2G."},
      {"slurm-gpus", "[TYPE:]N", "The GPUs of each."},
      {"slurm-tasks", "N", "The most tasks in the array. Default: 1000, or the cluster's limit."},
      {"slurm-at-once", "N", "The most tasks that run at once."},
      {"slurm-option", "NAME=VALUE",
       "Any other option of sbatch, such as account=lab. Repeat for more.", true}};
}

void run_on_cluster(const Analysis& analysis, const Message& spec, const Arguments& arguments) {
  Submission submission(analysis, spec, arguments);
  v1::SlurmSubmission made;
  try {
    made = submission.submit();
  } catch (const InputError&) {
    submission.cancel();
    throw;
  }
  print_note(fmt::format(
      "Submitted {}{}, and the merge as job {}{}. Logs: {}", count_of(made.tasks(), "task"),
      made.tasks() > 0 ? " as job " + made.array_job() : "", made.merge_job(),
      made.cluster().empty() ? "" : ", on cluster " + made.cluster(), made.logs()));
  if (arguments.has("detach"))
    return print_line(arguments.has("json") ? to_json(made) : made.merge_job());
  try {
    submission.await();
  } catch (const Cancelled&) {
    submission.cancel();
    throw std::runtime_error(
        "cancelled. The finished work is kept, and the same command goes on from there.");
  }
  submission.print_outcome();
}

}  // namespace vigil::cli
