// Shorthands for each_wanted_row, the same on both targets.

struct Every {
    FN bool operator()(i32) const { return true; }
};

template <class T, class Term, class Finish>
FN void each_row(i64 count, const i32* indptr, T zero, Term term, Finish finish) {
    each_wanted_row(count, indptr, zero, Every{}, term, finish);
}

// finish(v, (A x)[v]) for a team's rows. Where all weights are 1 they are not read, which saves two thirds of the traffic.
template <class Finish> FN void team_products(CSR, bool unit, i32 begin, i32 end, const f64* x, Finish finish) {
#if !ON_DEVICE
    if (reads_far(indptr, indices, begin, end)) {
        const i32 last = indptr[end] - 1;
        auto term = [=](i32, i32 e) {
            __builtin_prefetch(x + indices[smaller(e + PREFETCH_ARCS, last)]);
            return unit ? x[indices[e]] : weights[e] * x[indices[e]];
        };
        return team_rows(indptr, begin, end, 0.0, Every{}, term, finish);
    }
#endif
    if (unit) team_rows(indptr, begin, end, 0.0, Every{}, [=](i32, i32 e) { return x[indices[e]]; }, finish);
    else team_rows(indptr, begin, end, 0.0, Every{}, [=](i32, i32 e) { return weights[e] * x[indices[e]]; }, finish);
}

// body(v, e) for every arc e of every row v.
template <class Body> FN void each_arc(i64 count, const i32* indptr, Body body) {
    each_row(count, indptr, 0, [=](i32 v, i32 e) { body(v, e); return 0; }, [](i32, i32) {});
}
