#pragma once

#include <array>

/// What a slab adds to the estimates, on one cell or on all. Only Terms enters the guarantee.
namespace equiflux::estimate {

/// The terms of the bound. doc/method.md defines them under these letters.
struct Terms {
  double space = 0;                ///< S²
  double unbalanced = 0;           ///< M²/τ
  double jump = 0;                 ///< J²
  double time_tail = 0;            ///< O²
  double face_tail_on_value = 0;   ///< N₁²
  double face_tail_mixed = 0;      ///< N₂²
  double face_tail_on_energy = 0;  ///< N₃²
  double layer_energy = 0;         ///< X²
  double layer_heat = 0;           ///< L
  double mean = 0;                 ///< ‖r̄‖²
  double switched = 0;             ///< Z²
  double lifting_at_end = 0;       ///< |w(t_n)|²

  static constexpr auto members() {
    return std::array{&Terms::space,
                      &Terms::unbalanced,
                      &Terms::jump,
                      &Terms::time_tail,
                      &Terms::face_tail_on_value,
                      &Terms::face_tail_mixed,
                      &Terms::face_tail_on_energy,
                      &Terms::layer_energy,
                      &Terms::layer_heat,
                      &Terms::mean,
                      &Terms::switched,
                      &Terms::lifting_at_end};
  }
};

/// The paper's indicators, which refinement studies report.
struct PaperTerms {
  double flux = 0;                ///< η_F²
  double jump = 0;                ///< η_J²
  double oscillation = 0;         ///< η_osc²
  double reconstructed_flux = 0;  ///< ‖σ + κ∇ℐu‖², for η_Y
  double residual = 0;            ///< ‖r‖², for η_Y

  static constexpr auto members() {
    return std::array{&PaperTerms::flux, &PaperTerms::jump, &PaperTerms::oscillation,
                      &PaperTerms::reconstructed_flux, &PaperTerms::residual};
  }
};

/// What else adaptivity steers by. A wrong hint costs time, never the guarantee.
struct Hints {
  double energy = 0;        ///< ‖u_hτ‖²
  double size = 0;          ///< ∫ κ hᵈ⁻² u_hτ² dt, to which round-off is proportional
  double top_mode = 0;      ///< the energy of u_hτ's highest mode in time
  double flux_trend = 0;    ///< η_F² weighted from −1 at the slab's start to 1 at its end
  double energy_trend = 0;  ///< likewise for the energy
  double unsolved = 0;      ///< the part of ‖r̄‖² that the linear solver leaves
  /// The parts of J², X² and L that a finer space reduces, but not a shorter step.
  double lifting_in_space = 0, layer_energy_in_space = 0, layer_heat_in_space = 0;

  static constexpr auto members() {
    return std::array{&Hints::energy,
                      &Hints::size,
                      &Hints::top_mode,
                      &Hints::flux_trend,
                      &Hints::energy_trend,
                      &Hints::unsolved,
                      &Hints::lifting_in_space,
                      &Hints::layer_energy_in_space,
                      &Hints::layer_heat_in_space};
  }
};

/// All three. Each number adds up over cells.
struct Figures {
  Terms terms;
  PaperTerms paper;
  Hints hints;

  Figures& operator+=(const Figures& other);
  /// Collective.
  void sum_over_ranks();
};

}  // namespace equiflux::estimate
