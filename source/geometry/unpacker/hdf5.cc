// MED, and Exodus II in netCDF 4. Nothing here opens another file, or loads a filter's code.

#include "equiflux/geometry/unpacked.h"

#include <hdf5.h>

#include <functional>
#include <stdexcept>

namespace equiflux::geometry::unpacked {
namespace {

template <class Result>
Result checked(Result result, const std::string& path) {
  if (result < 0)
    throw std::runtime_error((path.empty() ? "the file" : "the record " + path) +
                             " is cut off or damaged, or packed by an unknown filter");
  return result;
}

/// Owns one of the library's identifiers.
class Handle {
 public:
  Handle(hid_t id, const std::string& path) : id_(checked(id, path)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { H5Idec_ref(id_); }
  hid_t operator*() const { return id_; }

 private:
  hid_t id_;
};

/// Reads all of a dataset or attribute into a buffer, as the given type.
using Read = std::function<herr_t(hid_t type, void* buffer)>;

void copy_values(const std::string& path, hid_t type, hid_t space, const Read& read, Writer& out) {
  const H5T_class_t form = H5Tget_class(type);
  const bool is_number = form == H5T_INTEGER || form == H5T_FLOAT;
  const auto items = static_cast<std::size_t>(checked(H5Sget_simple_extent_npoints(space), path));
  std::vector<hsize_t> shape(checked(H5Sget_simple_extent_ndims(space), path));
  H5Sget_simple_extent_dims(space, shape.data(), nullptr);
  const std::size_t width = shape.empty() ? 1 : shape.back();
  const std::size_t item_size = is_number ? 1 : H5Tget_size(type);
  out.announce(static_cast<double>(items) * static_cast<double>(item_size));
  if (is_number) {
    std::vector<double> values(items);
    if (items > 0) checked(read(H5T_NATIVE_DOUBLE, values.data()), path);
    out.add(path, width, values);
  } else if (form == H5T_STRING && H5Tis_variable_str(type) > 0) {
    char* letters = nullptr;
    if (items == 1) checked(read(type, &letters), path);
    if (letters != nullptr) out.add_letters(path, std::string_view(letters).size(), letters);
  } else if (form == H5T_STRING || form == H5T_ARRAY) {
    std::string letters(items * item_size, '\0');
    if (items > 0) checked(read(type, letters.data()), path);
    out.add_letters(path, item_size > 1 ? item_size : width, letters);
  }
}

void copy_attributes(hid_t object, const std::string& path, Writer& out) {
  for (const char* name : {"elem_type", "ESP", "DIM", "NUM", "TYP", "REP"}) {
    if (H5Aexists(object, name) <= 0) continue;
    const Handle attribute(H5Aopen(object, name, H5P_DEFAULT), path);
    const Handle type(H5Aget_type(*attribute), path);
    const Handle space(H5Aget_space(*attribute), path);
    copy_values(
        path + "@" + name, *type, *space,
        [&](hid_t as, void* buffer) { return H5Aread(*attribute, as, buffer); }, out);
  }
}

void copy_dataset(hid_t dataset, const std::string& path, Writer& out) {
  const Handle storage(H5Dget_create_plist(dataset), path);
  if (H5Pget_external_count(*storage) != 0 || H5Pget_layout(*storage) == H5D_VIRTUAL)
    throw std::runtime_error("the record " + path + " lies in another file, which is not followed");
  const Handle type(H5Dget_type(dataset), path);
  const Handle space(H5Dget_space(dataset), path);
  copy_values(
      path, *type, *space,
      [&](hid_t as, void* buffer) { return H5Dread(dataset, as, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer); },
      out);
}

/// The names of a group's members, each with whether it lies in this file at this place.
using Members = std::vector<std::pair<std::string, bool>>;

Members members_of(hid_t group, const std::string& path) {
  Members members;
  const auto note = [](hid_t, const char* name, const H5L_info_t* link, void* list) -> herr_t {
    static_cast<Members*>(list)->emplace_back(name, link->type == H5L_TYPE_HARD);
    return 0;
  };
  checked(H5Literate(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, note, &members), path);
  return members;
}

void copy_group(hid_t group, const std::string& prefix, int depth, Writer& out) {
  constexpr int deepest = 8;  // MED needs 6, and links may form a ring
  for (const auto& [name, is_here] : members_of(group, prefix)) {
    const std::string path = prefix + name;
    if (!Writer::wants(path)) continue;
    if (!is_here || depth > deepest)
      throw std::runtime_error("the record " + path + " is a link, which is not followed");
    const Handle object(H5Oopen(group, name.c_str(), H5P_DEFAULT), path);
    copy_attributes(*object, path, out);
    if (H5Iget_type(*object) == H5I_GROUP) copy_group(*object, path + "/", depth + 1, out);
    if (H5Iget_type(*object) == H5I_DATASET) copy_dataset(*object, path, out);
  }
}

}  // namespace

std::string read_hdf5(std::string content) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  H5PLset_loading_state(0);
  const Handle access(H5Pcreate(H5P_FILE_ACCESS), "");
  checked(H5Pset_fapl_core(*access, 1 << 20, false), "");
  checked(H5Pset_file_image(*access, content.data(), content.size()), "");
  // The library wants a name that no file has.
  const Handle file(H5Fopen("/dev/null/mesh", H5F_ACC_RDONLY, *access), "");
  Writer out;
  copy_group(*file, "", 0, out);
  return out.finish();
}

}  // namespace equiflux::geometry::unpacked
