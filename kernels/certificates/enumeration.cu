// The exact certificate: all cuts of a tiny cluster, by one team in shared memory.
//
// The vertices fall into GROUPS of GROUP, and a set is a bit mask with a digit for each group. The weight that a set
// cuts is a sum over pairs of groups, each looked up by its two digits. Only positive numbers are added, so nothing
// cancels. Each entry of a table has one thread, and ties between cuts go to the lowest mask.

constexpr int MAX_ENUMERATED = 12;
constexpr int GROUP = 4;
constexpr int GROUPS = MAX_ENUMERATED / GROUP;
constexpr int DIGITS = 1 << GROUP;

// The digit that has all vertices of a group, in a cluster of n.
FN i32 full_digit(i32 n, i32 group) { return ((1 << n) - 1) >> GROUP * group & (DIGITS - 1); }

struct CutTables {
    f64 dense[MAX_ENUMERATED + 1][MAX_ENUMERATED];     // the adjacency matrix, and in row n the demands
    f64 to_digit[MAX_ENUMERATED + 1][GROUPS][DIGITS];  // a row's sum over the vertices of a digit
    f64 between[GROUPS][DIGITS][DIGITS];               // the cut between groups g and g + 1, cyclically, and inside g

    // Fills row i of `dense` and of `to_digit`.
    FN void fill_row(const Batch& batch, i32 begin, i32 n, i32 i) {
        for (i32 j = 0; j < MAX_ENUMERATED; j++) {
            dense[i][j] = i == n && j < n ? batch.demands[begin + j] : 0.0;
        }
        if (i < n) {
            for (i32 e = batch.indptr[begin + i]; e < batch.indptr[begin + i + 1]; e++) {
                dense[i][batch.indices[e] - begin] = batch.weights[e];
            }
        }
        for (i32 group = 0; group < GROUPS; group++) {
            f64* sums = to_digit[i][group];
            sums[0] = 0.0;
            for (i32 bit = 0; full_digit(n, group) >> bit; bit++) {
                for (i32 set = 0; set < 1 << bit; set++) {
                    sums[set | 1 << bit] = sums[set] + dense[i][group * GROUP + bit];
                }
            }
        }
    }

    // Fills `between` for one digit of a group, and all digits of the next.
    FN void fill_between(i32 n, i32 group, i32 ours) {
        const i32 next = (group + 1) % GROUPS;
        const i32 all_ours = full_digit(n, group);
        const i32 all_theirs = full_digit(n, next);
        f64 inner = 0.0;
        for (i32 bit = 0; ours >> bit; bit++) {
            inner += to_digit[group * GROUP + bit][group][all_ours - ours] * (ours >> bit & 1);
        }
        f64* cuts = between[group][ours];
        for (i32 theirs = 0; theirs <= all_theirs; theirs++) {
            cuts[theirs] = inner;
        }
        for (i32 bit = 0; all_ours >> bit; bit++) {
            const i32 flip = ours >> bit & 1 ? all_theirs : 0;  // A vertex in the set is cut from those outside.
            for (i32 theirs = 0; theirs <= all_theirs; theirs++) {
                cuts[theirs] += to_digit[group * GROUP + bit][next][theirs ^ flip];
            }
        }
    }

    // The sparsest of the sets with these two upper digits, and a lowest digit below `lows`. Its score is negated.
    FN Best sparsest(i32 n, i32 upper, i32 lows) const {
        const i32 middle = upper % DIGITS;
        const i32 high = upper / DIGITS;
        const i32 all_lows = full_digit(n, 0);
        const f64 inside = to_digit[n][1][middle] + to_digit[n][2][high];
        const f64 outside = to_digit[n][1][full_digit(n, 1) - middle] + to_digit[n][2][full_digit(n, 2) - high];
        Best found = nobody();
        for (i32 low = 0; low < lows; low++) {
            const f64 weight = between[0][low][middle] + between[1][middle][high] + between[2][high][low];
            const f64 demand = smaller(inside + to_digit[n][0][low], outside + to_digit[n][0][all_lows - low]);
            const f64 score = -smaller(weight / demand, 1.7e308);
            if (demand > 0 && score > found.score) {
                found = Best{score, upper * DIGITS + low};
            }
        }
        return found;
    }
};

// sparsities[cluster] = its exact sparsity, and sides[v] = 1 on one side of that cut and 0 on the other.
KERNEL(clusters, 1)
void enumerate_cuts(Launch launch, Plan plan, Batch batch, f64* sparsities, f64* sides) {
    each_whole_cluster(launch, batch, [=](const WholeCluster& cluster) {
        TEAM_LOCAL CutTables tables;
        const i32 begin = cluster.begin;
        const i32 n = cluster.size();
        team_each(0, n + 1, [&](i32 i) { tables.fill_row(batch, begin, n, i); });
        team_sync();
        for (i32 group = 0; group < GROUPS; group++) {
            team_each(0, full_digit(n, group) + 1, [&](i32 digit) { tables.fill_between(n, group, digit); });
        }
        team_sync();

        // The last vertex stays outside. A thread takes one pair of upper digits.
        const i32 sets = 1 << (n - 1);
        const i32 lows = smaller(DIGITS, sets);
        const Best best =
            team_sum(0, sets / lows, nobody(), [&](i32 upper) { return tables.sparsest(n, upper, lows); });
        team_each(0, n, [&](i32 i) { sides[begin + i] = (f64)(best.id >> i & 1); });
        if (team_leader()) {
            sparsities[cluster.index] = -best.score;
        }
    });
}
