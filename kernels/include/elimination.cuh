// The numbers of one front: the one factorisation behind the solver, in single precision, and the inertia test, in
// double.
//
// The matrix is a network: a conductance on each edge, and a leak from each vertex to the ground. Eliminating a vertex
// hands its conductances and its leak on to its later neighbours, in proportion to their `fractions` of its `pivot`,
// the sum of all that it has. That is the factorisation (I - F) D (I - F)', with no subtraction unless a leak is
// negative, so it is accurate however widely the weights range.
//
// A front holds the conductances in its upper triangle, and then a column of leaks and perhaps a right-hand side. What
// lies on and below the diagonal means nothing. An entry takes in its children in their order, and then its pivots.

// The conductances among the pivots, and in the end their fractions, in fast memory. Eight more columns have partial
// sums of the rest of each row.
template <class Real>
struct Triangle {
    static constexpr i32 COLUMNS = PIVOTS + LANES;

    alignas(32) Real entries[PIVOTS][COLUMNS];
    Real pivots[PIVOTS];
    Real inverses[PIVOTS];
};

template <class Real, class Workers>
class FrontalMatrix {
public:
    const Front front;
    const i32 stride;

    // `extras` is 1 for the leaks, or 2 with a right-hand side. `room` is the workspace of the cluster. The crew
    // works on the rows from `begin` to `end`: all, or those of the pivots, or a band.
    FN FrontalMatrix(Workers crew, const Pattern& pattern, i32 number, i32 begin, i32 end, i32 extras, Real* room,
                     Triangle<Real>* triangles)
        : front(pattern.fronts[number]),
          stride(stride_for(front.size)),
          crew(crew),
          pattern(pattern),
          begin(begin),
          end(end),
          extras(extras),
          room(room),
          triangle(triangles[crew.number]) {}

    FN Real* row(i32 i) const { return room + front.matrix + i * stride; }
    FN i32 vertex(i32 i) const { return pattern.vertices[front.rows + i]; }
    FN Real pivot(i32 j) const { return triangle.pivots[j]; }

    // Of the pivot j in a later column, once its row has been eliminated.
    FN Real fraction(i32 j, i32 column) const {
        return column < front.pivots ? triangle.entries[j][column] : row(j)[column] * triangle.inverses[j];
    }

    // Takes in conductance(arc) for the pivots' edges, extra(v, which) for their extra columns, and the children.
    template <class Conductance, class Extra>
    FN void assemble(const Batch& batch, Conductance conductance, Extra extra) const {
        clear();
        each_pivot_arc(crew, front, pattern.vertices, batch, [&](i32 j, i32 e) {
            if (const i32 column = pattern.columns[e]; column || !ON_DEVICE) {  // The host is spared the branch.
                row(j)[column] = conductance(e);
            }
        });
        crew.each(0, front.pivots, [&](i32 j) {
            for (i32 which = 0; which < extras; which++) {
                row(j)[front.size + which] = extra(vertex(j), which);
            }
        });
        crew.sync();
        add_children();
    }

    // Finds the pivots. invert(pivot, whether it is its cluster's last) gives what a row is multiplied by.
    template <class Invert>
    FN void factor_triangle(Invert invert) const {
        gather_triangle();
        reduce_triangle(invert);
        crew.sync();
        crew.template each_lane<WIDTH>(front.pivots, [&](i32 j, i32 lane) {
            UNROLLED
            for (i32 column = lane; column < PIVOTS; column += LANES) {
                store_pack(triangle.entries[j] + column,
                           load_pack(triangle.entries[j] + column) * triangle.inverses[j]);
            }
        });
        crew.sync();
    }

    // Brings the pivots' rows up to date. The pivots' own columns start as those of the identity.
    FN void eliminate_rows() const {
        each_column([&](i32 column, Column x) {
            UNROLLED
            for (i32 j = 1; j < PIVOTS; j++) {
                if (j < front.pivots) {
                    UNROLLED
                    for (i32 i = 0; i < j; i++) {
                        x.of[j] += triangle.entries[i][j] * x.of[i];
                    }
                    store_pack(row(j) + column, x.of[j]);
                }
            }
        });
        crew.sync();
    }

    // Takes those rows back through the triangle, and writes them to a panel. That is the inverse of the pivots' block
    // times the rows as they were assembled.
    FN void substitute_back(Real* panel) const {
        each_column([&](i32 column, const Column& entries) {
            Column x =
                Column::made([&](i32 j) { return entries.of[j] * triangle.inverses[smaller(j, front.pivots - 1)]; });
            UNROLLED
            for (i32 j = PIVOTS - 1; j >= 0; j--) {
                if (j < front.pivots) {
                    store_pack(panel + j * stride + column, x.of[j]);
                    UNROLLED
                    for (i32 i = 0; i < j; i++) {
                        x.of[i] += triangle.entries[i][j] * x.of[j];
                    }
                }
            }
        });
    }

    // Updates the other rows. If those are left to bands, it keeps the pivots' inverses for them, on the diagonal.
    FN void hand_on() const {
        if (end == front.size) {
            return update();
        }
        crew.sync();
        crew.each(0, front.pivots, [&](i32 j) { row(j)[j] = triangle.inverses[j]; });
        crew.sync();
    }

    // All that a band needs, once the pivots' rows are done.
    FN void finish_band() const {
        crew.each(0, front.pivots, [&](i32 j) { triangle.inverses[j] = row(j)[j]; });
        clear();
        add_children();
        update();
    }

private:
    static constexpr i32 WIDTH = PACK<Real>;
    static constexpr i32 COLUMNS = Triangle<Real>::COLUMNS;
    typedef Several<Pack<Real>, PIVOTS> Column;

    const Workers crew;
    const Pattern& pattern;
    const i32 begin;
    const i32 end;
    const i32 extras;
    Real* const room;
    Triangle<Real>& triangle;

    // body(its number in the strip, the row) for the rows of a strip.
    template <class Body>
    static FN void each_row(i32 first, i32 last, Body body) {
        UNROLLED
        for (i32 k = 0; k < STRIP; k++) {
            if (first + k < last) {
                body(k, first + k);
            }
        }
    }

    // body(column, its entries in the pivots' rows) for each pack of columns.
    template <class Body>
    FN void each_column(Body body) const {
        crew.template each_pack<WIDTH>(stride, [&](i32 column) {
            read_afresh();
            body(column, Column::made([&](i32 j) { return load_pack(row(smaller(j, front.pivots - 1)) + column); }));
        });
    }

    // A small front is cleared whole, in one plain loop.
    FN void clear() const {
        if (front.size <= SMALL_FRONT) {
            crew.template each_pack<WIDTH>((end - begin) * stride,
                                           [&](i32 i) { store_pack(row(begin) + i, Pack<Real>{}); });
        } else {
            crew.template each_strip<WIDTH>(begin, end, stride, [&](i32 first, i32 column) {
                each_row(first, end, [&](i32, i32 i) { store_pack(row(i) + column, Pack<Real>{}); });
            });
        }
        crew.sync();
    }

    FN void add_children() const {
        for (i32 child = front.first_child; child < front.last_child; child++) {
            extend_add(pattern.fronts[child]);
            crew.sync();
        }
    }

    // Adds what the pivots hand on to the other rows. Most of a factor's multiplications are here.
    FN void update() const {
        typedef Several<Pack<Real>, STRIP> Strip;
        const i32 top = larger(begin, front.pivots);
        crew.template each_strip<WIDTH>(top, end, front.size + extras, [&](i32 first, i32 column) {
            auto handed = [&](i32 j) {
                const Pack<Real> fractions = load_pack(row(j) + column) * triangle.inverses[j];
                return Strip::made([&](i32 i) { return row(j)[first + i] * fractions; });
            };
            auto entry = [&](i32 i) { return load_pack(row(smaller(first + i, end - 1)) + column); };
            const Strip sums = sum_in_order<4>(front.pivots, Strip::made(entry), handed);
            each_row(first, end, [&](i32 k, i32 i) { store_pack(row(i) + column, sums.of[k]); });
        });
        crew.sync();
    }

    // The sum of a finished row of the triangle.
    FN Real sum_of_row(i32 j) const {
        const Real* own = triangle.entries[j];
        const auto thirds = Several<Pack<Real>, LANES / WIDTH>::made([&](i32 k) {
            return (load_pack(own + k * WIDTH) + load_pack(own + LANES + k * WIDTH)) +
                   load_pack(own + 2 * LANES + k * WIDTH);
        });
        Real of[LANES];
        memcpy(of, &thirds, sizeof of);
        return ((of[0] + of[4]) + (of[2] + of[6])) + ((of[1] + of[5]) + (of[3] + of[7]));
    }

#if ON_DEVICE
    // Eliminates among the pivots. Each lane of one warp holds a column in registers, and hands a finished entry on to
    // the later rows at once.
    template <class Invert>
    FN void reduce_triangle(Invert invert) const {
        if (crew.rank >= WARP) {
            return;
        }
        const bool has_column = crew.rank < COLUMNS;
        Column x = Column::made([&](i32 j) { return has_column ? triangle.entries[j][crew.rank] : 0; });
        UNROLLED
        for (i32 j = 0; j < PIVOTS; j++) {
            if (j < front.pivots) {
                const Real own = crew.rank > j ? x.of[j] : 0;
                if (has_column) {
                    triangle.entries[j][crew.rank] = own;
                }
                Crew<WARP>{}.sync();
                const Real pivot = sum_of_row(j);
                const Real inverse = invert(pivot, j + 1 == front.size);
                UNROLLED
                for (i32 i = j + 1; i < PIVOTS; i++) {
                    x.of[i] += (triangle.entries[j][i] * inverse) * own;
                }
                if (crew.rank == 0) {
                    triangle.pivots[j] = pivot;
                    triangle.inverses[j] = inverse;
                }
            }
        }
    }
#else
    // The host holds a row in registers, and takes in the earlier rows in the same order.
    template <class Invert>
    FN void reduce_triangle(Invert invert) const {
        typedef Several<Pack<Real>, COLUMNS / WIDTH> Row;
        auto row_at = [&](i32 i) {
            return Row::made([&](i32 k) { return load_pack(triangle.entries[i] + k * WIDTH); });
        };
        for (i32 j = 0; j < front.pivots; j++) {
            auto handed = [&](i32 i) {
                const Real fraction = triangle.entries[i][j] * triangle.inverses[i];
                return Row::made([&](i32 k) { return fraction * row_at(i).of[k]; });
            };
            const Row sums = sum_in_order<1>(j, row_at(j), handed);
            UNROLLED
            for (i32 k = 0; k < COLUMNS / WIDTH; k++) {
                store_pack(triangle.entries[j] + k * WIDTH, only_columns<Real>(sums.of[k], k * WIDTH, j + 1, COLUMNS));
            }
            triangle.pivots[j] = sum_of_row(j);
            triangle.inverses[j] = invert(triangle.pivots[j], j + 1 == front.size);
        }
    }
#endif

    // Moves the pivots' columns there, and leaves those of the identity in their place.
    FN void gather_triangle() const {
        crew.template each_lane<WIDTH>(front.pivots, [&](i32 j, i32 lane) {
            auto rest = [&](i32 set) {
                const i32 column = (front.pivots & -LANES) + set * LANES + lane;
                return only_columns<Real>(load_pack(row(j) + column), column, front.pivots, front.size + 1);
            };
            const i32 sets = front.size / LANES - front.pivots / LANES + 1;
            store_pack(triangle.entries[j] + PIVOTS + lane, sum_in_order<4>(sets, Pack<Real>{}, rest));
            UNROLLED
            for (i32 column = lane; column < PIVOTS; column += LANES) {
                const Pack<Real> given = column < stride ? load_pack(row(j) + column) : Pack<Real>{};
                store_pack(triangle.entries[j] + column, only_columns<Real>(given, column, j + 1, front.pivots));
                if (column < stride) {
                    store_pack(row(j) + column, only_columns<Real>(given, column, front.pivots, stride) +
                                                    only_columns<Real>(Pack<Real>{} + 1, column, j, j + 1));
                }
            }
        });
        crew.sync();
    }

    // Adds what a child has left. Both list their vertices in the same order, so its upper triangle lands in ours.
    FN void extend_add(const Front child) const {
        const i32* places = pattern.in_parent + child.rows;
        const i32 columns = child.size + extras;
        auto place_of = [&](i32 i) { return i < child.size ? places[i] : front.size + (i - child.size); };
        const i32 top = begin ? first_at_least(places, child.pivots, child.size, begin) : child.pivots;
        const i32 bottom =
            end < front.size ? first_at_least(places, top, smaller(top + end - begin, child.size), end) : child.size;
        crew.template each_strip<WIDTH>(top, bottom, columns, [&](i32 first, i32 column) {
            auto clamped = [&](i32 k) { return smaller(first + k, bottom - 1); };
            const auto from = Several<const Real*, STRIP>::made(
                [&](i32 k) { return room + child.matrix + clamped(k) * stride_for(child.size); });
            const auto to = Several<Real*, STRIP>::made([&](i32 k) { return row(places[clamped(k)]); });
            const i32 left = larger(column, first);
            const i32 right = smaller(column + WIDTH, columns);
            if (const i32 place = place_of(left); place_of(right - 1) - place == WIDTH - 1 && right - left == WIDTH) {
                const auto sums = Several<Pack<Real>, STRIP>::made(
                    [&](i32 k) { return load_pack(to.of[k] + place) + load_pack(from.of[k] + left); });
                each_row(0, STRIP, [&](i32 k, i32) { store_pack(to.of[k] + place, sums.of[k]); });
                return;
            }
            for (i32 i = left; i < right; i++) {
                const i32 place = place_of(i);
                const auto sums = Several<Real, STRIP>::made([&](i32 k) { return to.of[k][place] + from.of[k][i]; });
                each_row(0, STRIP, [&](i32 k, i32) { to.of[k][place] = sums.of[k]; });
            }
        });
    }
};

// body(cluster, crew, the number of a front, its FrontalMatrix) for each front, after its children. It calls `hand_on`.
template <class Real, class Body>
FN void each_frontal_matrix(Stretch stretch, Sharing sharing, Batch batch, Pattern pattern, i32 extras, Real* matrices,
                            Body body) {
    auto on_front = [=](const Level& level, auto crew, i32 number) {
        TEAM_LOCAL Triangle<Real> triangles[decltype(crew)::IN_TEAM];
        const Front& front = pattern.fronts[number];
        const i32 end = front.size > sharing.whole_front ? front.pivots : front.size;
        body(level.cluster, crew, number,
             FrontalMatrix(crew, pattern, number, 0, end, extras, matrices + level.room, triangles));
    };
    auto on_band = [=](const Level& level, auto crew, i32 number, i32 begin) {
        TEAM_LOCAL Triangle<Real> triangle;
        const i32 end = smaller(begin + BAND, pattern.fronts[number].size);
        FrontalMatrix(crew, pattern, number, begin, end, extras, matrices + level.room, &triangle).finish_band();
    };
    each_front(stretch, sharing, batch, pattern, 1, on_front, on_band);
}
