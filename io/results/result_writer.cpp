#include "io/results/result_writer.hpp"

#include <fmt/format.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "io/results/hdf5.hpp"
#include "io/results/posix_file.hpp"

namespace episweep::io {
namespace {

using hdf5::check;
using hdf5::Handle;
using Element = ResultWriter::Element;

constexpr hsize_t values_in_a_chunk = 1 << 16;

Handle type_of(Element element) {
  if (element == Element::number) return Handle(H5Tcopy(H5T_NATIVE_DOUBLE));
  if (element == Element::integer) return Handle(H5Tcopy(H5T_NATIVE_INT64));
  Handle type(H5Tenum_create(H5T_NATIVE_UINT8));
  for (std::uint8_t code = 0; const engine::StatusText& text : engine::status_texts) {
    check(H5Tenum_insert(type, std::string(text.name).c_str(), &code));
    ++code;
  }
  return type;
}

/// Without time stamps, and with groups that remember their order.
Handle creation_settings(hid_t kind) {
  Handle settings(H5Pcreate(kind));
  check(H5Pset_obj_track_times(settings, false));
  if (kind != H5P_DATASET_CREATE) {
    check(H5Pset_link_creation_order(settings, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
  }
  return settings;
}

Handle create_result_file(const std::filesystem::path& path) {
  const Handle access = hdf5::file_access();
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  return Handle(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation_settings(H5P_FILE_CREATE), access));
}

/// Runs HDF5 calls, and words their failure for the user.
template <class Work>
auto writing_to(const std::filesystem::path& file, const Work& work) {
  try {
    return work();
  } catch (const hdf5::Error& error) {
    if (error.error_number() != 0) throw_disk_error(error.error_number(), "write", file);
    throw std::runtime_error(fmt::format("cannot write '{}': {}", file.string(), error.what()));
  }
}

}  // namespace

std::string path_in(const std::string& group, const std::string& name) {
  std::string path = group + "/";
  for (const char c : name) path += c == '/' ? "\u2215" : std::string(1, c);  // division slash
  return name.empty() || name == "." ? path + "_" : path;
}

struct ResultWriter::Parts {
  std::filesystem::path path;
  Handle file;
  std::map<std::string, hsize_t> dimension_sizes = {};

  void make_groups_above(const std::string& name) const {
    for (std::size_t end = 0; (end = name.find('/', end + 1)) != std::string::npos;) {
      const std::string group = name.substr(0, end);
      if (hdf5::exists(file, group)) continue;
      const Handle made(H5Gcreate2(file, group.c_str(), H5P_DEFAULT,
                                   creation_settings(H5P_GROUP_CREATE), H5P_DEFAULT));
    }
  }

  /// The nearest dimension of that name, from the array's group upwards.
  std::string find_dimension(std::filesystem::path array, const std::string& name) const {
    do {
      array = array.parent_path();
      if (dimension_sizes.contains(array / name)) return array / name;
    } while (!array.empty());
    throw std::logic_error(fmt::format("the dimension '{}' was not declared", name));
  }

  std::vector<hsize_t> shape(const std::string& name, const Dimensions& dimensions) const {
    std::vector<hsize_t> sizes;
    for (const std::string& dimension : dimensions) {
      sizes.push_back(dimension_sizes.at(find_dimension(inner(name), dimension)));
    }
    return sizes;
  }

  Handle create(const std::string& name, hid_t type, const Dimensions& dimensions,
                hid_t settings) const {
    make_groups_above(name);
    Handle array(H5Dcreate2(file, name.c_str(), type, hdf5::space_of(shape(name, dimensions)),
                            H5P_DEFAULT, settings, H5P_DEFAULT));
    for (unsigned axis = 0; axis < dimensions.size(); ++axis) {
      const std::string scale = find_dimension(inner(name), dimensions[axis]);
      if (scale == inner(name)) continue;
      check(H5DSattach_scale(array, open(scale), axis));
    }
    return array;
  }

  void write(const std::string& name, hid_t type, const void* values, std::size_t count,
             const Dimensions& dimensions) const {
    writing_to(path, [&] {
      const Handle array = create(name, type, dimensions, creation_settings(H5P_DATASET_CREATE));
      if (H5Sget_simple_extent_npoints(Handle(H5Dget_space(array))) != hssize_t(count)) {
        throw std::logic_error(fmt::format("{} values do not fill '{}'", count, name));
      }
      if (count > 0) check(H5Dwrite(array, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
      check(H5Dflush(array));  // an error in closing would go unseen
    });
  }

  std::uint64_t reserve(const std::string& name, hid_t type, const Dimensions& dimensions) const {
    return writing_to(path, [&] {
      const Handle settings = creation_settings(H5P_DATASET_CREATE);
      check(H5Pset_alloc_time(settings, H5D_ALLOC_TIME_EARLY));
      check(H5Pset_fill_time(settings, H5D_FILL_TIME_NEVER));
      return H5Dget_offset(create(name, type, dimensions, settings));
    });
  }

  void set_attribute(const std::string& owner, const std::string& name, hid_t type,
                     const std::vector<hsize_t>& shape, const void* values) const {
    writing_to(path, [&] {
      if (!hdf5::exists(file, owner)) make_groups_above(owner + "/");
      const Handle attribute(H5Acreate2(open(owner), name.c_str(), type, hdf5::space_of(shape),
                                        H5P_DEFAULT, H5P_DEFAULT));
      if (values != nullptr) check(H5Awrite(attribute, type, values));
    });
  }

  /// Notes a dimension, and gives the dimensions of the array that stands for it.
  Dimensions declare(const std::string& name, std::uint64_t size) {
    dimension_sizes[inner(name)] = size;
    return {std::filesystem::path(name).filename()};
  }

  void mark_as_scale(const std::string& name, const std::string& label) const {
    writing_to(path, [&] { check(H5DSset_scale(open(name), label.c_str())); });
  }

  Handle open(const std::string& name) const {
    return Handle(H5Oopen(file, name.c_str(), H5P_DEFAULT));
  }

  static std::string inner(const std::string& name) { return name.substr(name.starts_with('/')); }
};

ResultWriter::ResultWriter(const std::filesystem::path& file, const Provenance& provenance)
    : parts_(new Parts{file, writing_to(file, [&] { return create_result_file(file); })}) {
  integer_attribute("/", "format_version", format_version);
  write_provenance(*this, provenance);
}

ResultWriter::~ResultWriter() = default;

void ResultWriter::dimension(const std::string& path, std::uint64_t size) {
  writing_to(parts_->path, [&] {
    parts_->create(path, H5T_NATIVE_FLOAT, parts_->declare(path, size),
                   creation_settings(H5P_DATASET_CREATE));
  });
  parts_->mark_as_scale(path, fmt::format("{}{:10}", hdf5::bare_dimension_mark, size));
}

void ResultWriter::dimension(const std::string& path, std::span<const double> coordinates) {
  const Dimensions itself = parts_->declare(path, coordinates.size());
  write(path, coordinates, itself);
  parts_->mark_as_scale(path, itself.front());
}

void ResultWriter::dimension(const std::string& path, std::span<const std::int64_t> coordinates) {
  const Dimensions itself = parts_->declare(path, coordinates.size());
  write(path, coordinates, itself);
  parts_->mark_as_scale(path, itself.front());
}

void ResultWriter::dimension(const std::string& path, std::span<const std::string> labels) {
  const Dimensions itself = parts_->declare(path, labels.size());
  write(path, labels, itself);
  parts_->mark_as_scale(path, itself.front());
}

void ResultWriter::write(const std::string& path, std::span<const double> values,
                         const Dimensions& dimensions) {
  parts_->write(path, type_of(Element::number), values.data(), values.size(), dimensions);
}

void ResultWriter::write(const std::string& path, std::span<const std::int64_t> values,
                         const Dimensions& dimensions) {
  parts_->write(path, type_of(Element::integer), values.data(), values.size(), dimensions);
}

void ResultWriter::write(const std::string& path, std::span<const engine::Status> values,
                         const Dimensions& dimensions) {
  parts_->write(path, type_of(Element::status), values.data(), values.size(), dimensions);
}

void ResultWriter::write(const std::string& path, std::span<const std::string> values,
                         const Dimensions& dimensions) {
  std::vector<const char*> texts(values.size());
  std::ranges::transform(values, texts.begin(), [](const auto& text) { return text.c_str(); });
  parts_->write(path, hdf5::text_type(), texts.data(), texts.size(), dimensions);
}

void ResultWriter::attribute(const std::string& path, const std::string& name,
                             const std::string& text) {
  const char* characters = text.c_str();
  parts_->set_attribute(path, name, hdf5::text_type(), {}, &characters);
}

void ResultWriter::attribute(const std::string& path, const std::string& name, double value) {
  parts_->set_attribute(path, name, H5T_NATIVE_DOUBLE, {}, &value);
}

void ResultWriter::attribute(const std::string& path, const std::string& name,
                             std::span<const double> values) {
  parts_->set_attribute(path, name, H5T_NATIVE_DOUBLE, {values.size()}, values.data());
}

void ResultWriter::integer_attribute(const std::string& path, const std::string& name,
                                     std::int64_t value) {
  parts_->set_attribute(path, name, H5T_NATIVE_INT64, {}, &value);
}

void ResultWriter::summary(const nlohmann::ordered_json& summary) {
  const std::string text = summary.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  parts_->write("summary", hdf5::text_type(text.size() + 1), text.c_str(), 1, {});
}

std::uint64_t ResultWriter::reserve(const std::string& path, Element element,
                                    const Dimensions& dimensions) {
  return parts_->reserve(path, type_of(element), dimensions);
}

std::uint64_t ResultWriter::reserve_summary(std::size_t bytes) {
  return parts_->reserve("summary", hdf5::text_type(bytes + 1), {});
}

std::size_t ResultWriter::declare_compressed(const std::string& path, Element element,
                                             const Dimensions& dimensions) {
  return writing_to(parts_->path, [&] {
    const Handle settings = creation_settings(H5P_DATASET_CREATE);
    std::vector<hsize_t> chunk = parts_->shape(path, dimensions);
    if (const hssize_t values = H5Sget_simple_extent_npoints(hdf5::space_of(chunk)); values > 0) {
      chunk[0] = std::clamp<hsize_t>(values_in_a_chunk / (values / chunk[0]), 1, chunk[0]);
      check(H5Pset_chunk(settings, static_cast<int>(chunk.size()), chunk.data()));
      check(H5Pset_shuffle(settings));
      check(H5Pset_deflate(settings, 1));  // higher levels gain little on doubles
    }
    parts_->create(path, type_of(element), dimensions, settings);
    return chunk[0];
  });
}

void ResultWriter::write_rows(const std::string& path, std::uint64_t first, std::size_t count,
                              std::span<const std::byte> rows) {
  writing_to(parts_->path, [&] {
    const Handle array = parts_->open(path);
    const Handle space(H5Dget_space(array));
    const Handle memory = hdf5::select_rows(space, first, count);
    check(H5Dwrite(array, Handle(H5Dget_type(array)), memory, space, H5P_DEFAULT, rows.data()));
    check(H5Dflush(array));
  });
}

void ResultWriter::close() {
  writing_to(parts_->path, [&] { check(H5Fclose(parts_->file.release())); });
}

}  // namespace episweep::io
