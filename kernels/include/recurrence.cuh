// The one iteration on wide clusters: a recurrence of three terms in the matrix of the spectral test,
//
//   next = own * newer + pull * (A + phi Q) newer / degrees + offset - back * older.
//
// With Chebyshev's coefficients, on eight lanes of floats, it searches for the worst modes (spectral/modes.cu). With
// those that Lanczos measures, on one vector of doubles, it proves that none fails (certificates/lanczos.cu).
// A row writes only its own entries, and floats are added in the fixed order of the tiles.

template <class Real>
struct Coefficients {
    Real own;
    Real pull;
    Real offset;
    Real back;
};

// docs/proofs.md defines Q by the demands and a centre.
template <class Value, class Real>
struct Recurrence {
    const Real* weights;
    bool are_ones;
    const Real* inverse_degrees;
    const Real* demands;
    const Real* centres;
    Real per_demand;           // phi Q has the demands times this
    Real per_centre;           // and the centre times this
    const Value& demand_mean;  // of `newer`
    const Value& centre_mean;

    // Row v of phi Q times a vector with those means, whose entry there is x.
    FN Value spread(i32 v, const Value& x) const {
        return per_demand * demands[v] * (x - centre_mean) + per_centre * centres[v] * (x - demand_mean);
    }

    // conclude(the sum of keep(v, the entry of `next`)). That entry may overwrite the one of `older`.
    template <class R, class Keep, class Conclude>
    FN void step(Cluster& cluster, Coefficients<Real> by, const Value* newer, const Value* older, R none, Keep keep,
                 Conclude conclude) const {
        auto of_row = [&](i32 v, Value neighbours) {
            const Value pulled = by.pull * (inverse_degrees[v] * (neighbours + spread(v, newer[v])));
            return keep(v, (by.own * newer[v] + pulled + by.offset) - by.back * older[v]);
        };
        cluster.products(weights, are_ones, newer, none, of_row, conclude);
    }
};
