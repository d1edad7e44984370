// Shares the narrow clusters out among teams, for the kernels of include/fronts.cuh. It shapes their launches, and
// never a result. One team makes it, by sums of integers.
//
// A cluster's load is its workspace times its sets, which is about the work of its busiest levels. It gets a team for
// each share of that. Sets do not wait for each other, so the teams go to gangs first.

struct Allotment {
    i32 clusters;
    const i32* offsets;
    const i32* set_starts;
    const i32* depths;    // these four are per cluster, and zero if it is wide
    const i32* breadths;  // the most fronts in a level
    const i32* largest;   // the size of a front
    const i64* rooms;
    i32 bundle;
    i32 whole_front;
    i64 most_teams;  // to aim at in all. Each cluster has one at least
    i64 least_share;
    i32* team_starts;  // these three are a Sharing
    i32* gangs;
    i64* room_starts;
    i64* totals;  // the teams, their workspace, a gang's most steps, and the most load on a team in a step

    FN i32 sets_of(i32 c) const {
        return depths[c] ? (set_starts[c + 1] - set_starts[c]) / (offsets[c + 1] - offsets[c]) : 0;
    }

    FN i32 bundles_of(i32 c) const { return (sets_of(c) + bundle - 1) / bundle; }

    FN void allot() const {
        if (team_leader()) {
            team_starts[0] = 0;
            room_starts[0] = 0;
        }
        const i64 load = team_sum(0, clusters, 0LL, [&](i32 c) { return rooms[c] * sets_of(c); });
        const i64 share = larger(load / most_teams + 1, least_share);
        auto needs_of = [&](i32 c) {
            const i64 teams = (rooms[c] * sets_of(c) + share - 1) / share;
            const i64 own = gangs[c] = (i32)smaller(teams, (i64)bundles_of(c));
            return Counts{own ? own * smaller(teams / own, (i64)breadths[c]) : 0,
                          own * rooms[c] * smaller(sets_of(c), bundle)};
        };
        auto place = [&](i32 c, Counts before, Counts own) {
            team_starts[c + 1] = (i32)(before + own).first;
            room_starts[c + 1] = (before + own).second;
            return own;
        };
        const Counts all = team_prefixes(0, clusters, Counts{0, 0}, needs_of, Counts{0, 0}, place);
        const i64 steps = team_most(clusters, [&](i32 c) {
            const i32 bundles = gangs[c] ? (bundles_of(c) + gangs[c] - 1) / gangs[c] : 0;
            return bundles * depths[c] * stages_for(largest[c], whole_front);
        });
        const i64 heaviest = team_most(clusters, [&](i32 c) {
            const i32 teams = team_starts[c + 1] - team_starts[c];
            return teams ? rooms[c] * gangs[c] / teams + largest[c] * BAND : 0;
        });
        if (team_leader()) {
            totals[0] = all.first;
            totals[1] = all.second;
            totals[2] = steps;
            totals[3] = larger(heaviest, load / most_teams + 1);
        }
    }
};

KERNEL(teams)
void share_fronts(i64 count, Allotment step) {
    each_team(count, [=](i32) { step.allot(); });
}
