#include "equiflux/support/parallel.h"

#include "equiflux/support/interruption.h"

#include <climits>
#include <mpi.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <numeric>
#include <utility>

namespace equiflux::parallel {
namespace {

Traffic sent;
bool is_inside_together = false;

void reduce(double* values, std::size_t count, MPI_Op operation) {
  if (size() > 1)
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE, operation, MPI_COMM_WORLD);
}

int checked_count(std::size_t bytes) {
  if (bytes > INT_MAX) fail("A message of {} bytes is too large for MPI. Use more ranks.", bytes);
  return static_cast<int>(bytes);
}

void receive_if_waiting(int tag, Mail& incoming) {
  int waiting = 0;
  MPI_Status status;
  MPI_Iprobe(MPI_ANY_SOURCE, tag, MPI_COMM_WORLD, &waiting, &status);
  if (waiting == 0) return;
  int count = 0;
  MPI_Get_count(&status, MPI_CHAR, &count);
  std::string content(count, '\0');
  MPI_Recv(content.data(), count, MPI_CHAR, status.MPI_SOURCE, tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  incoming[status.MPI_SOURCE] = Bytes(std::move(content));
}

/// Asks MPI once; a program that never starts MPI is one rank.
int ask(int (*question)(MPI_Comm, int*), int answer) {
  int started = 0;
  MPI_Initialized(&started);
  if (started != 0) question(MPI_COMM_WORLD, &answer);
  return answer;
}

int ranks_on_machine() {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  int sharing = 1;
  MPI_Comm_size(node, &sharing);
  MPI_Comm_free(&node);
  return sharing;
}

/// What `ulimit -v` leaves, once the libraries are mapped.
double room_in_address_space() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return HUGE_VAL;
  double mapped = 0;
  double resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  return static_cast<double>(limit.rlim_cur) -
         (mapped - resident) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace

int rank() {
  static const int value = ask(MPI_Comm_rank, 0);
  return value;
}

int size() {
  static const int value = ask(MPI_Comm_size, 1);
  return value;
}

double sum(double value) {
  reduce(&value, 1, MPI_SUM);
  return value;
}

double max(double value) {
  reduce(&value, 1, MPI_MAX);
  return value;
}

double min(double value) {
  return -max(-value);
}

bool any(bool value) {
  return max(value ? 1.0 : 0.0) > 0;
}

void sum(std::vector<double>& values) {
  reduce(values.data(), values.size(), MPI_SUM);
}

void sum(std::initializer_list<double*> values) {
  std::vector<double> sums;
  for (const double* value : values) sums.push_back(*value);
  sum(sums);
  auto next = sums.begin();
  for (double* value : values) *value = *next++;
}

void max(std::vector<double>& values) {
  reduce(values.data(), values.size(), MPI_MAX);
}

long sum_before(long value) {
  long before = 0;
  if (size() > 1) MPI_Exscan(&value, &before, 1, MPI_LONG, MPI_SUM, MPI_COMM_WORLD);
  return rank() == 0 ? 0 : before;
}

std::vector<Bytes> all_gather(const Bytes& message) {
  if (size() == 1) return {message};
  const int count = checked_count(message.content().size());
  std::vector<int> counts(size());
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, MPI_COMM_WORLD);
  std::string all(checked_count(std::accumulate(counts.begin(), counts.end(), std::size_t{0})), '\0');
  std::vector<int> starts(size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  MPI_Allgatherv(message.content().data(), count, MPI_CHAR, all.data(), counts.data(), starts.data(),
                 MPI_CHAR, MPI_COMM_WORLD);
  std::vector<Bytes> parts(size());
  for (int r = 0; r < size(); ++r) parts[r] = Bytes(all.substr(starts[r], counts[r]));
  return parts;
}

// The non-blocking consensus of Hoefler, Siebert and Lumsdaine.
Mail exchange(Mail outgoing) {
  if (size() == 1) return outgoing;
  // A fast rank may start the next exchange while a slow one still listens in this one.
  static int round = 0;
  round = 1 - round;
  const int tag = 7100 + round;

  Mail incoming;
  std::vector<MPI_Request> sends;
  for (auto& [target, message] : outgoing) {
    if (target == rank()) {
      incoming[target] = std::move(message);
      continue;
    }
    sent.messages += 1;
    sent.bytes += static_cast<double>(message.content().size());
    MPI_Issend(message.content().data(), checked_count(message.content().size()), MPI_CHAR, target, tag,
               MPI_COMM_WORLD, &sends.emplace_back());
  }
  for (int done = 0; done == 0;) {
    receive_if_waiting(tag, incoming);
    MPI_Testall(static_cast<int>(sends.size()), sends.data(), &done, MPI_STATUSES_IGNORE);
  }
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  for (int done = 0; done == 0;) {
    receive_if_waiting(tag, incoming);
    MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
  }
  return incoming;
}

void swap(const Arrays& outgoing, Arrays& incoming) {
  constexpr int tag = 7102;
  std::vector<MPI_Request> requests;
  for (auto& [source, values] : incoming)
    MPI_Irecv(values.data(), checked_count(values.size()), MPI_DOUBLE, source, tag, MPI_COMM_WORLD,
              &requests.emplace_back());
  for (const auto& [target, values] : outgoing) {
    sent.messages += 1;
    sent.bytes += static_cast<double>(values.size() * sizeof(double));
    MPI_Isend(values.data(), checked_count(values.size()), MPI_DOUBLE, target, tag, MPI_COMM_WORLD,
              &requests.emplace_back());
  }
  if (!requests.empty()) MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

void together(const std::function<void()>& work) {
  enum Kind : char { input = 'I', stop = 'T', other = 'S' };
  std::string report;  // its kind, then the message
  const bool was_inside = std::exchange(is_inside_together, true);
  try {
    work();
  } catch (const InputError& error) {
    report = char{input} + std::string(error.what());
  } catch (const interruption::Interrupted&) {
    report = char{stop};
  } catch (const std::runtime_error& error) {
    report = char{other} + std::string(error.what());
  }
  is_inside_together = was_inside;
  if (!any(!report.empty())) return;
  for (const Bytes& part : all_gather(Bytes(report))) {
    if (part.content().empty()) continue;
    if (part.content().front() == input) throw InputError(part.content().substr(1));
    if (part.content().front() == stop) throw interruption::Interrupted();
    throw std::runtime_error(part.content().substr(1));
  }
}

bool may_throw_alone() {
  return size() == 1 || is_inside_together;
}

Traffic traffic() {
  return sent;
}

double memory_per_rank() {
  static const double bytes = [] {
    double memory = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    if (double allowed = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> allowed)
      memory = std::min(memory, allowed);
    if (size() > 1) memory /= ranks_on_machine();
    return min(std::min(memory, room_in_address_space()));
  }();
  return bytes;
}

}  // namespace equiflux::parallel
