// The loop shapes of device_loops.cuh for the host, where a team is one OpenMP thread.
#if !ON_DEVICE

// Below this much work, waking the other threads costs more than it saves.
constexpr i64 PARALLEL_WORK = 8192;

FN bool team_leader() { return true; }
FN void team_sync() {}
FN i32 team_share(i32 value) { return value; }

template <class Body> FN void each_item(i64 count, Body body) {
#pragma omp parallel for schedule(static) firstprivate(body) if (count > PARALLEL_WORK)
    for (i64 item = 0; item < count; item++) body(item);
}

template <class Body> FN void each_team(i64 count, Body body) {
    const int chunk = (int)(1 + count / 256);
#pragma omp parallel for schedule(dynamic, chunk) firstprivate(body) if (count > 1)
    for (i32 team = 0; team < (i32)count; team++) body(team);
}

template <class Body> FN void team_each(i32 begin, i32 end, Body body) {
    for (i32 i = begin; i < end; i++) body(i);
}
template <class Body> FN void warp_each(i32 begin, i32 end, Body body) { team_each(begin, end, body); }
template <class Body> FN void lane_each(i32 begin, i32 end, Body body) {
#pragma omp simd
    for (i32 i = begin; i < end; i++) body(i);
}

// Adds as LANES device threads do: each takes every LANES-th term, and then the lanes fold in halves.
template <int LANES, class T, class Term> FN T lane_sum(i32 begin, i32 end, T zero, Term term) {
    if constexpr (!Rounds<T>::value) {
        for (i32 i = begin; i < end; i++) zero = zero + term(i);
        return zero;
    } else {
        T of[LANES];
        of[0] = zero;
        i32 used = smaller(LANES, end - begin);
        for (i32 i = 0; i < used; i++) of[i] = zero + term(begin + i);
        for (i32 base = begin + LANES; base < end; base += LANES)
            for (i32 i = 0, stop = smaller(LANES, end - base); i < stop; i++) of[i] = of[i] + term(base + i);
        for (i32 stride = LANES / 2; stride > 0; stride /= 2) {
            for (i32 i = 0; i + stride < used; i++) of[i] = of[i] + of[i + stride];
            used = smaller(used, stride);
        }
        return of[0];
    }
}

template <class T, class Term> FN T team_sum(i32 begin, i32 end, T zero, Term term) {
    return lane_sum<BLOCK>(begin, end, zero, term);
}

template <class T, class Want, class Term, class Finish>
FN void team_rows(const i32* indptr, i32 begin, i32 end, T zero, Want want, Term term, Finish finish) {
    for (i32 v = begin; v < end; v++) {
        if (!want(v)) continue;
        const i32 first = indptr[v], last = indptr[v + 1];
        auto of_row = [&](i32 e) { return term(v, e); };
        T sum = zero;
        if (!Rounds<T>::value || __builtin_expect(last - first <= THREAD_ROW, 1))
            for (i32 e = first; e < last; e++) sum = sum + term(v, e);
        else if (last - first <= WARP_ROW)
            sum = lane_sum<WARP>(first, last, zero, of_row);
        else
            sum = lane_sum<BLOCK>(first, last, zero, of_row);
        finish(v, sum);
    }
}

template <class T, class Want, class Term, class Finish>
FN void each_wanted_row(i64 count, const i32* indptr, T zero, Want want, Term term, Finish finish) {
    const i64 chunk = 1 + count / 64;
#pragma omp parallel for schedule(dynamic) firstprivate(want, term, finish) if (indptr[count] > PARALLEL_WORK)
    for (i64 begin = 0; begin < count; begin += chunk)
        team_rows(indptr, (i32)begin, (i32)smaller(begin + chunk, count), zero, want, term, finish);
}

// Whether a sample of these rows' neighbours lies outside a core's cache. Short rows then stall on each miss, unless
// the neighbours are asked for PREFETCH_ARCS ahead.
constexpr int PREFETCH_ARCS = 48, NEAR_VERTICES = 1 << 17;
FN bool reads_far(const i32* indptr, const i32* indices, i32 begin, i32 end) {
    const i32 first = indptr[begin], stride = (indptr[end] - first) / 8;
    i32 far = 0;
    for (i32 i = 0; i < 8 && stride; i++) {
        const i32 u = indices[first + i * stride];
        far += u < begin - NEAR_VERTICES || u - NEAR_VERTICES > end;
    }
    return far >= 3;
}

template <class Keep, class Emit>
FN void each_kept_arc(i64 count, const i32* rows, const i32* indptr, Keep keep, Emit emit) {
#pragma omp parallel for schedule(dynamic, 1024) firstprivate(keep, emit) if (count > 1024)
    for (i32 item = 0; item < (i32)count; item++) {
        const i32 v = rows[item];
        for (i32 e = indptr[v], end = indptr[v + 1], rank = 0; e < end; e++)
            if (keep(v, e)) emit(item, e, rank++);
    }
}

#endif
