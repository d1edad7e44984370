// What the search for routing flows and their check share. They take COMMODITIES parts of each cluster at a time.
//
// Commodity k is the part whose `places` entry is base + k, and shares[cluster][k] is that part's share of the
// cluster's demand.

constexpr int COMMODITIES = LANES;

// What a vertex sends out of commodity k: its own demand if it is in the part, less its share of the part's.
FN f64 supply(f64 demand, i32 place, int k, const f64* shares) { return demand * ((place == k) - shares[k]); }

// What the kappa of an edge's own part takes of its limit 1 / (2 phi), if both its ends are in one part.
FN f64 inner_kappa(const i32* parts, const f64* kappas, i32 v, i32 u) { return kappas[v] * (parts[v] == parts[u]); }
