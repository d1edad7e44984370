"""Every constant that trades time against cut weight. None of them affects what is proven."""

# Scheduling
TILE_WORK = 1 << 13
"""Vertices plus arcs in a tile: enough to hide its reduction, few enough to fill a device. It orders all sums."""
SOLO_WORK = 1 << 17
"""Vertices plus arcs up to which one team may run a cluster alone: about what fits a core's second-level cache."""
WORK_PER_LOOK = 1 << 28
"""Vertices plus arcs visited between two returns to Python, so that Ctrl-C is seen within a second on a huge graph."""

# Certificates
CHOLESKY_SIZE = 80
"""Above this many vertices, Lanczos is cheaper than a factorisation."""
LANCZOS_PATIENCE = 100.0
"""The step limit times sqrt(threshold): enough for a cluster whose eigenvalue is 3% above the threshold."""
LANCZOS_STEPS = (60, 20_000)
"""The least and the most steps allowed, whatever the threshold."""
STEPS_PER_VERTEX = 6.0
"""Exact arithmetic would end in one step a vertex. Far beyond that, only wildly uneven weights are still open."""
TREE_REACH = 2.6
"""A spanning tree is tried up to this many mean edge weights of phi * demand; it seldom has more even branches."""

# J-trees
PICK_JITTER = 0.1
"""Breaks ties between neighbours, without overruling a clear difference."""
LENGTHENING = 4.0
"""An edge's length in the next j-tree is the square of 1 + this times the congestion that it has carried."""
DROP_ROUNDS = 4
"""A j-tree loses its most congested edges in so many steps, since each loss moves the congestion of the others."""
LAST_TREES = 2
"""Spanning trees whose cuts are tried on the last core, in the search for one cut."""
SHRINK = (2.0, 20.0)
"""Without r, a core is between these factors smaller than its graph. Larger steps leave refinement too much to do."""
COARSEST = 48
"""The recursion ends at this many vertices in a cluster."""
RECURSION_SIZES = (2000, 20_000)
"""Smaller clusters go straight to level sets: in the first round, and later, when few splits are left to make."""
REPEAT_SHARE = 0.1
"""The paper's z: j-trees are built again for what is left of a cluster while they remove this share of it."""
DENSE_CORE = 64
"""A core with more arcs a vertex than this is sparsified, to half as many."""
SPLIT_SIZE = 24
"""A piece of a core is split only while it has this many vertices; fewer cannot trace a good cut."""
CORE_ROUNDS = 8
"""Rounds of splitting on each core. Meshes need two; lopsided cuts need many."""
CORE_THRESHOLD = 2.6
"""A piece of a core is split at a Rayleigh quotient below this times phi: above 2, as contracting raises quotients."""
FOREST_SLACK = 2.0
"""A subtree is cut off only if it is within this factor of its cluster's best sweep cut."""

# Level sets
FILTER_GAIN = 3.5
"""A pass of the Chebyshev filter favours the smoothest vectors by e to this power."""
FILTER_EDGE = 2.0
"""The filter damps everything above this multiple of the Rayleigh quotient."""
FILTER_DEGREE = 400
"""The most steps in one pass."""
FILTER_SETTLED = 0.6
"""Filtering ends with a pass that leaves this share of the Rayleigh quotient."""
COLD_PASSES = 5
"""The most filter passes from noise."""
WARM_PASSES = 1
"""Filter passes from a vector that has refuted the cluster."""
LOPSIDED = 0.1
"""A sweep cut with less than this share of the demand is taken for one whisker of many."""
PEAK_LEVEL = 0.5
"""Whiskers are looked for where the vector exceeds this multiple of its root mean square."""
PATIENCE = 40
"""After this many rounds, cuts are forced to grow. A giant cluster that can be saved is proven by then."""
HASTE = 2e-3
"""The share of a cluster that a forced cut takes, over the square of the rounds past PATIENCE."""

# Refinement and merging
REFINE_PASSES = 6
"""Passes of boundary moves."""
REFINE_SLACK = 0.5
"""The share of its inner weight that a vertex may offer to lose, in the hope that its neighbours follow."""
PRESSURE = 0.25
"""How hard a piece resists shrinking, as a share of its boundary over its demand."""
MERGE_ROUNDS = 3
"""Each round costs about one round of certificates and gains half as much as the one before."""
MATCHING_PASSES = 3
"""Passes of mutual choice in a round. Three leave few clusters that could still be paired."""
MERGE_PATIENCE = 0.5
"""The share of the usual Lanczos steps that a merge gets: giving up costs little."""
MERGE_WORTH = 1e-4
"""A merge is tried only if it saves this share of the union's weight, as the whole union is proven again."""

# The search for epsilon
FIRST_GUESS = (0.125, 0.7)
"""Phi over epsilon in the first trial: without hubs, as on roads and meshes, and with them."""
WARY_CONDUCTANCE = 0.07
"""With hubs, trials start below this and at most double near it: those that break up the giant are slowest."""
HUB_SKEW = 1.5
"""A graph has hubs if its mean squared degree is this many times its squared mean degree. Meshes stay near 1."""
USUAL_SLOPE = 0.6
"""Cut weight grows about as phi to this power, until two trials say otherwise."""
BOLDEST_STEP = 4.0
"""The largest factor by which the first trials raise phi."""
GIVE_UP = 3.0
"""A trial stops at this multiple of the budget. Short of that, its cut weight steers the next trial."""
CRUMBLED_SHARE = 0.35
"""A giant cluster that crumbles loses about this share of its weight, or more."""
SMALL_SEARCH = 20_000
"""Up to this many arcs, trials cost so little that the search goes on for longer."""
SEARCH_CLOSENESS = (0.02, 0.12)
"""For quick and for slow trials: how near phi or the budget must be to its limit for the search to end."""

# Routing
PART_FACTOR = 3.0
"""Parts are proven at this multiple of phi, which leaves two thirds of an edge's budget to the flows."""
MOST_PARTS = 56
"""The time of a routing test grows with the parts, and their number gains little beyond this."""
ROUTING_EFFORT = 1150.0
"""The most parts over the root of the conductance to be proven, which the steps of a solve grow with."""
ROUTING_PROMISE = 0.015
"""A union is tried if its sparsest known cut has this share to spare for each part: flows never fill a cut evenly."""
ROUTING_SEAM = 1.3
"""A merge is tried if its seam has this factor to spare."""
UNION_TRIES = 8
"""Failures of transport after which a union is cut like any other."""
ROUTING_LARGE = 1 << 16
"""A cluster with more arcs than this is large."""
ROUTING_WORTH = 0.25
"""A large cluster whose boundary is below this times phi times its demand is not worth splitting into parts."""
ROUTING_ROUNDS = 8
"""The most rounds of routing one cluster."""
ROUTING_HOPE = (1.5, 3.0)
"""Rounds go on while this multiple of the last gain would reach phi: after the first round, and after later ones."""
ROUTING_EASE = 0.75
"""Edges above this share of their limit lose conductance."""
ROUTING_STRAIN = 3.0
"""An edge loses at most the square of this factor in a round."""
LEAST_CONDUCTANCE = 0.05
"""An edge with no room for flow starts with this share of its conductance."""
ROUTING_TOLERANCE = 0.012
"""The share of an edge's limit that the leftovers of a solve are expected to take."""
ROUTING_STEPS = 1500
"""The most steps in one solve."""
ROUTING_SPARE = 1.01
"""Routing bounds are lowered by this factor, so that a verifier's own flows reach them too."""
ROUTING_MERGES = 3
"""Rounds of merging by routing."""

# Transport
LOCALISED = 7.0
"""A witness with a higher kurtosis lives on a small share of its cluster. Those of meshes and roads have 2 to 5."""
TRANSPORT_SIZE = 1000
"""By default, transport is for clusters of this many vertices, or of a tenth of a smaller graph. Others gain little."""
TRANSPORT_BUDGET = (36.0, 3e6)
"""The rounds for the searches on a cluster and its forerunners: so many, and those that fit in so much more work.

The second lets a small graph, on which rounds are cheap, go on for longer.
"""
TRANSPORT_SETUP = 4.0
"""What starting a search and cutting after it cost, in rounds."""
SPARSE = 1.1
"""Sets sparser than this times phi are cut off before transport is tried, since flows never fill a cut."""
SPARSE_GROWTH = 0.2
"""What each failure adds to that factor."""
TRANSPORT_REACH = 12.0
"""A cluster that misses the spectral test by more than this factor is not tried. Flows gain about half as much."""
TRANSPORT_ROUNDS = 32
"""The most rounds of one search."""
TRANSPORT_STALL = 4
"""A search ends after this many rounds without a gain."""
TRANSPORT_GAIN = 0.9
"""A round gains if it leaves at most this share of the excess over 1."""
TRANSPORT_HEED = 4.0
"""The weight of a vector that has refuted the moved cluster, beside the eight that missed its mode."""
PROBE_GAINS = (6.0, 4.0)
"""FILTER_GAIN for the eight vectors: from noise, and from the last round's."""
PROBE_NOISE = 0.5
"""The noise that each round adds to the vectors, so that they find the modes that the new flow has made."""
SINK_STEADINESS = (0.1, 0.7)
"""A sink is divided by this plus its remoteness over the mean: in the first round, and in later ones."""
SINK_STRENGTH = 6.0
"""All sinks over all supplies. Weaker sinks draw the demand further, and make the solves longer."""
STRONGEST_SINK = 1.0
"""A sink over its degree. A stronger one would draw more than its edges can carry."""
DRAIN_TOLERANCE = 0.01
"""The relative residual of a solve. Whatever it leaves simply stays where it is."""
DRAIN_STEPS = 6.0
"""The most steps in one solve, times sqrt(threshold). Each goes on from the last, so longer ones gain little."""
DRAIN_SOLVES = 2
"""The most solves in a round, while edges are overloaded."""
DRAIN_LOADS = (0.85, 0.95)
"""The shares of an edge above which it loses conductance, and at which its flow is capped: fuller ones slow Lanczos."""
NEAR_MISS = 0.85
"""Routing is tried again on the moved cluster if it reached this share of phi on its own."""
NEAR_MISS_PATIENCE = 0.1
"""The share of the usual rounds that the search for that move gets."""

# The hierarchy
FIRST_LEVEL = 0.15
"""The first level's phi, as a conductance. At 0.3, meshes and dense graphs do not shrink at all."""
LEVEL_STEP = 3.0
"""Phi falls by this factor a level. Halving it takes twice as long, and gives no better cuts."""
LEVEL_KEEPS = 0.9
"""A level that keeps more than this share of the vertices that have edges is tried again at a lower phi."""

# Normalized cuts
COARSE_PARTS = 4
"""A tier with fewer vertices a part than this may hide the best cut, so trials start on the one below it too."""
TRIAL_WORK = (0.5, 4e4)
"""Vertices plus arcs of all trials on a tier: this share of the input's, and so many more, which cost little."""
TRIAL_PARTS = 192
"""The most trials times k. With many parts, the luck of each evens out, and all trials end alike."""
TRIAL_HOPE = 1.3
"""A trial that ends a tier with more than this times the best objective is dropped."""
GREEDY_SHARE = 0.33
"""The share of the vertices beyond k that may merge in a round, best merges first."""
GREEDY_SIZE = (20, 320)
"""Beyond so many vertices a part, and so many more, all may merge."""
GREEDY_JITTER = 0.2
"""Makes the trials differ."""
SHORT_PENALTY = 4.0
"""What a part without demand costs when it should have some share, in units of the graph's weight over demand."""
MOVE_GROUPS = 2.5
"""A lifted trial is contracted by at least this factor before its vertices move, which fills the gap between tiers."""
GROUPING_STALL = 0.85
"""That ends early with a round that keeps this share of the vertices."""
TIER_SHRINK = 0.5
"""Vertices move again on a graph that has at most this share of the last one's vertices plus arcs."""
FOCUS_SHARE = 0.6
"""The interiors of parts are contracted if at most this share of the vertices is near a boundary."""
FOCUS_COST = 0.22
"""What contracting them costs, as a share of a whole trial."""
MOVE_SLACK = 0.6
"""The most of its inner weight that a vertex may offer to lose. Less gets stuck on 3-D meshes; more never settles."""
MOVE_PATIENCE = ((16, 0.002), (7, 0.005))
"""The moves end after so many passes that gain less than this share: for quick passes, and for slow ones."""
SLOW_MOVES = 200_000
"""Passes are slow above this many vertices plus arcs."""
MOVE_PASSES = 300
"""The most passes on one graph."""

# Congestion
FLOW_ROUNDS = 60
"""The most solves for one flow."""
FLOW_CLOSENESS = 1.08
"""They end within this factor of the lower bound."""
FLOW_STALL = (6, 0.985)
"""Or after so many that each leave more than this share of the congestion."""
FLOW_EASE = 0.8
"""Edges above this share of the congestion lose conductance, unless they are below the lower bound."""
FLOW_MIXTURES = (1.0, 0.7, 0.4, 0.15)
"""The shares of a new flow that are tried in the best one so far."""
FLOW_TOLERANCE = 0.05
"""The share of the congestion that the leftovers of a solve may add."""
FLOW_STEPS = (3, 12)
"""The steps of a solve between two looks at its leftovers, and the most looks."""
TIER_STEPS = 4
"""Within such a step, each tier takes this many of the certificates' solver, twice."""
DIRECT_SIZE = 2000
"""A tier of up to this many vertices is solved alone, in at most as many steps."""
DIRECT_ENERGY = 1e-5
"""That ends when this share of the residual's energy is left."""
