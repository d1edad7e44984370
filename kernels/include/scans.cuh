// Prefix sums of integers over a whole array, in two launches.

// Each team takes a run of `span` items. Launch 0 leaves the total of each run in `carries`, and launch 1 starts each
// run from the totals before it. A single run needs only launch 1.
struct Runs {
    i64 count;
    i32 launch;
    i32 length;  // of the whole array
    i32 span;
    Counts* carries;
};

// visit(i, the sum of the terms before i, term(i)) for each item. A term may be worked out twice.
template <class Term, class Visit>
FN void each_prefix(Runs runs, Term term, Visit visit) {
    each_team(runs.count, [=](i32 run) {
        const i32 begin = run * runs.span;
        const i32 end = begin + smaller(runs.span, runs.length - begin);
        if (runs.launch == 0) {
            const Counts total = team_sum(begin, end, Counts{0, 0}, term);
            if (team_leader()) {
                runs.carries[run] = total;
            }
            return;
        }
        const Counts carry = team_sum(0, run, Counts{0, 0}, [=](i32 earlier) { return runs.carries[earlier]; });
        team_prefixes(begin, end, carry, term, Nothing{}, quietly(visit));
    });
}

// The highest of so many counts, for every thread of a team.
template <class Count>
FN i64 team_most(i32 length, Count count) {
    return -(i64)team_sum(0, length, Least{0}, [&](i32 i) { return Least{-(f64)count(i)}; }).value;
}
