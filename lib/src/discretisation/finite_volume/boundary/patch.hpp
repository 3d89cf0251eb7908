// A boundary condition on some faces: what enters through each, half a cell from its centre. Wells
// are such faces too, each between a well and a cell, and their wall is the inside of the well.
#pragma once

#include <map>

#include "discretisation/equations.hpp"
#include "discretisation/finite_volume/assembly/inner_fluxes.hpp"
#include "discretisation/finite_volume/boundary/face_ledger.hpp"
#include "discretisation/finite_volume/boundary/patch_faces.hpp"
#include "discretisation/flows/named_parts.hpp"
#include "physics/sink_regularisation.hpp"
#include "portable/vectors.hpp"

namespace etdweno::detail {

class Patch : Pinned {
 public:
  // `well_inlets` are those of all of the field's wells.
  Patch(const Metrics& metrics, const MediumTerms& terms, const PatchFaces& faces, int of_field,
        Ledger& ledger, const std::vector<Ledger::Inlet>& well_inlets);

  // The range of Dirichlet values on all processes. Throws SolveError if one is not finite.
  Span dirichlet_span(double t);
  // Once `inner` has been prepared: finds the inflows, and puts those of a side among the fluxes.
  // `range` is that of u.
  void impose(double t, const double* u, double range, const InnerFluxes& inner, double* flux);
  // The same, but adds to each cell how fast its inflow falls with its u.
  void add_losses(double t, const double* u, double range, const InnerFluxes& inner,
                  double* losses);

  bool gives_inflow() const { return type == Boundary::Type::flux; }
  // What its inflow reads of a problem's several fields.
  Dependence reads() const;
  // Puts its Dirichlet values among a field's values on the faces of its direction.
  void put_values(double t, double* on_faces);
  // After `impose`, once the readings have moved by `perturbation`: adds how fast the inflow fell.
  void add_losses_by_readings(double t, const double* u, double range, const InnerFluxes& inner,
                              int other, double perturbation, double* losses);
  // After `impose`: out += gain * the wells' inflows per volume.
  void add_to_cells(double gain, const double* inflow, double* out);
  // After `impose`: adds u in each well, as each of this process's cells gives it, to `sums`.
  // Each counts by its conductance, which is added to `shares`.
  void add_well_values(double t, const double* u, double range, const InnerFluxes& inner,
                       std::vector<double>& sums, std::vector<double>& shares);

  // ---- For the ledger
  // Counts the last `impose`, and what a change x of a field adds by the last losses.
  void tally(double weight);
  void tally_change(double weight, int of_field, const double* x);
  FaceLedger& accounts() { return *accounts_; }
  // How fast the inflow of each face falls as that field rises; null if it does not depend on it.
  const double* losses_in(int of_field) const;
  // The accounts of these faces in a ledger, which may be that of a carried field.
  // `inlets` has one for a side, and else one for each of the field's wells.
  FaceLedger ledger_in(Ledger& ledger, const std::vector<Ledger::Inlet>& inlets) const;
  const Index* cells() const { return cells_.data(); }

  // ---- On a SharedWall
  // From now on the wall's state is solved for, and with it this patch's inflow. Both depend on
  // these fields.
  void share(const Dependence& on);
  bool is_shared() const { return shared_.reads_fields(); }
  // The two sides of its condition, at the fields' present values on the wall: the given inflow and
  // the conducted one; or the given value and that on the wall.
  std::array<const double*, 2> find_both_sides(double t);
  double* shared_inflow() const { return shared_inflow_.data(); }
  const std::vector<Index>& cells_on_host() const { return cells_on_host_; }

  // The storage per time that the last `impose` let in, by face.
  const double* inflow() const { return inflow_.data(); }
  VectorSpace space() const { return on_faces_.space(); }
  // `capacity` is a typical one.
  TermAtPoints site(double capacity) const;

  const Boundary::Type type;
  const int field, direction, side;
  const bool on_rim, whole_side, in_wells;
  const std::string flow;  // its name, on a side
  Term value;
  Span limits;              // of u on the wall, beyond which a given inflow gives way
  bool is_bounded = false;  // its field is
  std::optional<SinkRegularisation> regularisation;  // of a given inflow

 private:
  bool follows_u() const {
    return value.depends_on().u || has_an_end(limits) ||
           (regularisation && regularisation->engaged());
  }
  void keep_constant_diffusivity();
  void read_cells(const double* u, const InnerFluxes& inner);
  // Where the other fields are read. The gradients come after these.
  enum class Place { wall, cell, midway, beyond };
  void read_fields();
  double* readings_at(Place place, int other = 0) const;
  Points with_readings(const ScatteredPoints& points, Place place) const;
  void find_inflow(double t, const double* cell, double range, double* out);
  // Returns u on the wall, as far as that was needed.
  const double* find_asked_inflow(double t, const double* cell, double range, double* out);
  void keep_limits(double t, const double* cell, double* inflow);
  void find_given(double t, const double* wall, double* out) const;
  void find_conducted(double t, const double* wall, const double* cell, double* out);
  void search_wall(double t, const double* cell, double range, double* out);
  void update_dirichlet(double t);
  void note_asked(double t, const double* wall, const double* asked);
  void keep_losses(int of_field, double factor, const double* rises, double* losses);

  const Metrics& metrics_;
  const MediumTerms& terms_;
  // The potential beyond the cell is taken at the third.
  ScatteredPoints on_faces_, in_cells_, beyond_;
  ArrayPool scratch_{space().execution, "etdweno::medium::patch", space().storage};
  PairLaws laws_;
  Buffer<Index> cells_;
  Array area_, conductance_, inverse_distance_, factors_;
  Array cell_, wall_, inflow_, perturbed_, perturbed_inflow_, given_, conducted_, search_;
  int first_look_ = 0;  // the iteration after which a search first asks whether it has ended
  std::array<Array, 2> potentials_, slopes_;
  Array readings_, shared_inflow_;
  Dependence shared_;
  std::vector<Index> cells_on_host_;
  Array diffusivity_;         // of the cells, if it never changes
  double inverse_width_ = 0;  // of the thinnest cell
  double dirichlet_time_ = std::numeric_limits<double>::quiet_NaN();
  Span fixed_span_;

  std::vector<PatchFaces::Face> well_faces_;
  Array withheld_;               // by face, if a limit or a bound may withhold anything
  bool withholds_ = false;       // in the last `impose`
  std::map<int, Array> losses_;  // by the field that they are in
  Array dispersion_, cross_fall_;
  std::optional<NamedParts> parts_;
  std::optional<FaceLedger> accounts_;
};

// out[n] = field[cells[n]], and field[cells[n]] = or += factor * values[n]. `products`
// receives the latter.
void gather(const VectorSpace& space, const Index* cells, const double* field, double* out);
void scatter(const VectorSpace& space, const Index* cells, double factor, const double* values,
             double* field);
void scatter_add(const VectorSpace& space, const Index* cells, double factor, const double* values,
                 double* field, double* products = nullptr);
// Turns mobilities into inflows: times the conductance and the fall of the potential from the wall,
// with what a tensor adds to that fall, if it is not null.
void conduct_to_cells(const VectorSpace& space, const double* conductance, const double* wall,
                      const double* cell, const double* cross_fall, double* mobility);
// wall = cell + factors * (wall - cell), or the cell's where that is not finite.
void extrapolate(const VectorSpace& space, const double* factors, const double* cell, double* wall);

// Undoes that: what `wall` would have been extrapolated from.
void trace_back(const VectorSpace& space, const double* factors, const double* cell,
                const double* wall, double* out);

// conducted = Scharfetter and Gummel's flux, from the diffusive one and what PairLaws::convect
// gives per area. With a null difference it is their plain sum.
void add_fitted_convection(const VectorSpace& space, const double* area, const double* convected,
                           const double* difference, double* conducted);
// inflow = the smaller of it and `held`, at an upper limit. At a lower one it is the larger, but an
// outflow shrinks to zero at most.
void give_way(const VectorSpace& space, bool upper, const double* held, double* inflow);

// Finds u on a wall, at which a given inflow equals the flux from the wall to its cell: by secants,
// which go outwards until they enclose it, and then stay within that bracket.
struct WallSearch {
  const double *cell, *given, *conducted;  // u in the cell, and both fluxes at the trial
  double* trial;
  double* result;  // stays the inflow at the cell's own u if there is no root
  double* memory;  // `arrays` arrays, `storage` apart
  static constexpr int arrays = 6;
  Index storage;
  double range;
};
// Moves the trials on. The first array of the memory is zero where the search has ended, and
// further iterations change nothing there.
void continue_search(const VectorSpace& space, const WallSearch& search, int iteration);
// Whether any of this process's entries is not zero.
bool any_is_open(const VectorSpace& space, const double* open);

}  // namespace etdweno::detail
