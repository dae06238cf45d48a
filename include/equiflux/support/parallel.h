#pragma once

#include "equiflux/support/bytes.h"

#include <functional>
#include <map>
#include <vector>

/// Communication among all ranks. Everything but rank(), size() and traffic() is collective.
namespace equiflux::parallel {

int rank();
int size();

double sum(double value);
double max(double value);
double min(double value);
bool any(bool value);
void sum(std::vector<double>& values);
/// Replaces several numbers by their sums, in one message.
void sum(std::initializer_list<double*> values);
void max(std::vector<double>& values);

/// The sum over the lower ranks.
long sum_before(long value);

/// Every rank's message, in the order of ranks.
std::vector<Bytes> all_gather(const Bytes& message);

/// Every rank's values, joined in the order of ranks.
template <class T>
std::vector<T> all_gather(const std::vector<T>& values) {
  Bytes message;
  message.put(values.data(), values.size());
  std::vector<T> all;
  for (Bytes& part : all_gather(message))
    while (!part.exhausted()) all.push_back(part.take<T>());
  return all;
}

/// Messages by the rank to which they go or from which they came.
using Mail = std::map<int, Bytes>;

/// Delivers messages; receivers need not know their senders. A rank may write to itself.
Mail exchange(Mail outgoing);

/// Arrays by the rank to which they go or from which they come.
using Arrays = std::map<int, std::vector<double>>;

/// Delivers arrays between ranks that expect them; `incoming` has their sizes already.
void swap(const Arrays& outgoing, Arrays& incoming);

/// Runs `work`, which must not communicate. If it throws on any rank, all ranks throw that error.
void together(const std::function<void()>& work);

/// Whether the other ranks would learn of an exception here.
bool may_throw_alone();

/// What exchange() and swap() have sent from this rank to others.
struct Traffic {
  double messages = 0;
  double bytes = 0;
};
Traffic traffic();

/// The memory that falls to each rank, in bytes: its share of the machine's or the container's, or its limit.
double memory_per_rank();

}  // namespace equiflux::parallel
