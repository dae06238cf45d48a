#include "equiflux/run/process.h"

#include "equiflux/support/error.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/parallel.h"
#include "equiflux/support/stopwatch.h"

#include <deal.II/base/mpi.h>
#include <malloc.h>
#include <mpi.h>
#include <sys/resource.h>

#include <csignal>
#include <cstdlib>
#include <ctime>
#include <optional>
#include <thread>

namespace equiflux::run {
namespace {

std::optional<dealii::Utilities::MPI::MPI_InitFinalize> mpi;
MPI_Comm for_errors = MPI_COMM_NULL;

/// Alone, Open MPI need not start its daemon, look for networks or survey the hardware. Without the daemon
/// all runs would share one session folder, and remove it from under each other. It stops if it is asked for
/// a component that its version lacks.
void spare_the_network() {
  for (const auto& [name, value] : {std::pair{"OMPI_MCA_pml", "ob1"},
                                    {"OMPI_MCA_btl", "self"},
                                    {"OMPI_MCA_coll", "basic,libnbc,self"},
                                    {"HWLOC_COMPONENTS", "-pci,-opencl,-gl,-x86,-linuxio"}})
    setenv(name, value, 0);
#if defined(OMPI_MAJOR_VERSION) && OMPI_MAJOR_VERSION < 5
  for (const auto& [name, value] : {std::pair{"OMPI_MCA_ess_singleton_isolated", "1"},
                                    {"OMPI_MCA_orte_create_session_dirs", "0"},
                                    {"OMPI_MCA_osc", "pt2pt"}})
    setenv(name, value, 0);
#endif
}

bool all_ranks_arrive() {
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(for_errors, &barrier);
  int done = 0;
  for (const Stopwatch watch; done == 0 && watch.seconds() < 5;
       std::this_thread::sleep_for(std::chrono::milliseconds(1)))
    MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
  return done != 0;
}

}  // namespace

Process::Process(int& argc, char**& argv) {
  if (!launcher_rank()) spare_the_network();
  // Each slab allocates and frees the same large arrays. Keeping them spares the page faults.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 512 << 20);
  std::signal(SIGXFSZ, SIG_IGN);
  mpi.emplace(argc, argv, 1);
  MPI_Comm_dup(MPI_COMM_WORLD, &for_errors);
}

Process::~Process() {
  MPI_Comm_free(&for_errors);
  mpi.reset();
}

int Process::report(const std::exception& error) {
  const bool is_alone = parallel::size() > 1 && !all_ranks_arrive();
  const bool lacks_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
  if (is_alone || parallel::rank() == 0)
    fmt::print(stderr, "{}\n",
               lacks_memory
                   ? "Out of memory. Use a coarser mesh, a lower Adaptivity/Maximum DoFs, or more machines."
                   : error.what());
  if (is_alone) MPI_Abort(MPI_COMM_WORLD, exit_code_for(error));
  return exit_code_for(error);
}

std::optional<std::string> launcher_rank() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"})
    if (const char* rank = std::getenv(name)) return rank;
  return std::nullopt;
}

int exit_code_for(const std::exception& error) {
  return dynamic_cast<const InputError*>(&error) != nullptr ? 2 : 1;
}

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) {
    // Wrappers such as timeout deliver one signal twice, so only a later Ctrl-C counts as a second.
    static volatile std::time_t first = 0;
    if (!interruption::is_noted()) first = std::time(nullptr);
    if (signal == SIGINT && std::time(nullptr) > first + 1) std::_Exit(128 + signal);
    interruption::note(signal);
  };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

double peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

}  // namespace equiflux::run
