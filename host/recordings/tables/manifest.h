// A study's table of recordings: participant, group, file and any further columns.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/recordings/tables/table.h"

namespace vigil {

inline constexpr int kMaxManifestRows = 100000;

// What these columns go by in any table about participants.
extern const ColumnNames kParticipantColumn;
extern const ColumnNames kGroupColumn;
extern const ColumnNames kCrsRColumn;
extern const ColumnNames kParadigmColumn;

struct ManifestRow {
  std::string participant;  // in one spelling, as InputTable::categories() gives it
  std::string group;        // the same, and "UWS" for "VS"; empty if the table gives none
  std::string file;         // as Inputs knows it. It need not exist: see require_file()
  std::string session;      // these two are empty if the table gives none
  std::string paradigm;     // or condition, or task
  std::vector<std::string> classes;
  std::string result;  // of an earlier analysis, a folder or a file; empty if none is given
};

class Manifest {
 public:
  // Throws InputError, also if a participant is in two groups or two participants share a file.
  Manifest(const std::string& name, Inputs& inputs);

  // rows()[i] is row i of table(), which has the further columns and the warnings.
  const std::vector<ManifestRow>& rows() const { return rows_; }
  const InputTable& table() const { return table_; }

  // Throws InputError, naming the row, unless its recording is there.
  void require_file(int row, const Inputs& inputs) const;

 private:
  std::string path_in(const std::string& cell, const Inputs& inputs);
  void refuse_contradictions() const;

  InputTable table_;
  std::vector<ManifestRow> rows_;
  // By depth below the table's folder: the files there by their folded paths, empty if two share
  // one.
  std::map<int, std::map<std::string, std::string>> files_by_depth_;
};

// The result.h5 that `name` means: itself, or the one in the folder or beside the summary.json of
// that name.
std::string result_file(const std::string& name, const Inputs& inputs);

// Whether this is a table that lists participants' recordings, as against a recording itself.
bool is_manifest(const std::string& name, Inputs& inputs);

// The recordings and results that `name` lists and that exist; none unless it is a manifest.
std::vector<std::string> listed_in_manifest(const std::string& name, Inputs& inputs);

}  // namespace vigil
