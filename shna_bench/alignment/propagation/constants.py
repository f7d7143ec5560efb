"""Propagation's constants, one set for all data, each with its reason.

Those that a kernel compiles in stay beside it, since Numba's cache does not notice a change in another file.
"""

# Chains and their teachers
FEWEST_ANCHORS = 20  # fewer teach nothing that the untrained score lacks, and check nothing
CHAINS = 4  # two take half the time, but cost 0.01 in Hits@1
MANY_ANCHORS, MANY_USERS = 8000, 50_000  # from either, one chain has labels enough or several would cost too much
MOST_HELD_OUT = 8000  # more would not steady the calibration
MOST_TEACHERS = 1600  # the held-out anchors that one scorer learns from; more only cost time
POPULAR = 0.8  # anchors that outrank this share of users in links are no fair sample. Fair ones reach about 0.6
MOST_POPULAR_TEACHERS = 100  # more would teach that true pairs are pairs of hubs
ENOUGH_TEACHERS = 600  # inferred links fill the teachers up to this
ENOUGH_WITHOUT_LINKS = 60  # where nothing spreads, inferred links add nothing to this many fair anchors
FEWEST_LESSONS = 8  # of inferred links; small networks have no more
AGREED = 0.6  # the mean probability of an inferred link that teaches: most chains must hold it
MOST_ABSENT = 0.7  # of the inferred teachers; some must remain to show what a true pair looks like
STILL_TO_FIND = 0.2  # during the rounds, this share of users may lack a link and yet have a counterpart
STILL_SPREADING = 0.5  # while more lack one, caution costs more right links than it spares wrong ones
ABSENT_IN_ROUNDS = 0.12  # with no fair anchors to check it, none lets wrong links spread, and more stops right ones

# Rounds
FRESH_ROUNDS = 2  # features change most in the first rounds, so those fit new scorers
SPREAD = 0.05  # until this share of users has a sure link, a run may be at its tipping point, and spares no effort
EARLY_GROWTH, GROWTH, PATIENCE = 1.02, 1.1, 2  # before and after that, the rounds end when so many have gained no more
SHORTLIST = 10  # each user's best candidates, which the next round measures again
SETTLED = 0.9  # the users of a link this likely look for no new candidates, and are nobody's
USUAL_SLOWING, ENDING_ROUNDS = 0.3, 1.5  # for the time left: of a round's gain, and first rounds that the ending costs
LINKS_PER_USER, LEAST_IN_T = 3, 0.005  # the size of the soft T, which sets the cost of a round
SOBER_FITS = 2  # the first changes the share of users with no link, and the second learns from that share
NEARLY_ALL, FIRM_ROUNDS = 0.6, 4  # where this share of users is matched, the rest can be found by elimination
LEAST_COMMITTED = 0.03  # a matching's fainter pairs are only what was left over
PAIRS_AT_ONCE = 8192  # their features stay in the processor's cache

# Scores
UNTRAINED_BIAS, UNTRAINED_WEIGHT, UNTRAINED_LEAD = -6.0, 2.0, 1.0  # log-odds: of each similarity, and of its leads
PENALTY = 10.0  # on the scorer's squared weights, so that with few examples it stays near the untrained score
FIT_STEPS, FIRST_FITS = 25, 3  # of L-BFGS. A new scorer is fitted several times, to a new sample of rivals each
SERIOUS_RIVAL, LEAST_CHANCE = 0.005, 0.1  # a rival with this share of its list is always sampled, others at least so
MOST_LOG_ODDS = 25.0  # beyond it, sums of odds would lose the small ones
NEGLIGIBLE_ODDS = 1e-3  # fainter pairs hardly move their rivals

# Calibration and links
LEAST_CALIBRATED = 0.02  # fainter pairs are not learned from, and their correction fades to one common factor
MOST_UNJUDGED = 100_000  # a sample of this many stands for the pairs that no held-out anchor speaks of
CONFIDENCE_PENALTY, FEATURE_PENALTY = 0.5, 10.0  # verdicts may shift confidence freely, but hardly reweigh features
SOBER_CONFIDENCE_PENALTY = 3.0  # sober scores are nearly right already, and their verdicts are few
LEAST_SPREAD = 4.0  # of a confidence column, in log-odds
USERS_AT_STAKE = 1.5  # a wrong pair with a counterpart elsewhere has one for one of its users, or for both
NEVER_LINKED, ALWAYS_LINKED = 0.1, 0.4  # probabilities; the default cut lies between them
BEST_LINKED = 0.15  # the share of users who count as well linked: few enough that their counterparts are found
NEARLY_ALL_FOUND = 0.8  # of the pairs that they suggest; below it, recall could be off by more than 0.1
WORTH_OF_HUBS = 200  # known anchors that tell the number of true pairs as well as the well-linked users do
UNFOUNDED = 0.05  # scales the scores of a run whose evidence does not carry: below every default cut, in their order
FEWEST_FOUND_AGAIN, FIRST_CHOICES = 2, 0.25  # of held-out anchors; one may come back by luck
LEAST_BORNE_OUT, LEAST_BORNE_OUT_IF_CALIBRATED = 0.5, 0.2  # of the likely links that they judge; chance gives none
WRONG_ANCHORS = 0.05  # the share that is expected before any is looked at
NEAR_MISS = 3  # an anchor among so many of its user's first candidates is not doubted
SURPRISE = 0.02  # how often even a sure link is wrong

# The start from the networks' shape
ENOUGH_TO_START = 250  # this many anchors spread by themselves
CORE_USERS = 1100  # a side; the one dense step is over these, and its cost is quadratic
MOST_DENSITY = 0.12  # a denser network keeps its strongest links
DROPPED_LINKS, SIGNATURE_NOISE = 0.1, 0.5  # enough to send wrong starts different ways, too little to stop right ones
START_ROUNDS, SCALING_STEPS = 24, 12  # a right start settles in about ten rounds
SURE, FIRMNESS = 0.8, 0.9  # a pair this likely enters T at the second value
LEAST_AGREEMENT, FEWEST_AGREED = 0.45, 8  # wrong starts share up to 0.3 of their sure pairs, right ones 0.6 and more

# The start from content
DECOYS = 6  # the runners-up that show what chance achieves
OWN_UNIT = 0.3  # the weight of a user's own few gaps, against those of all users
DECOY_LOG_ODDS = -3.85  # of the second runner-up
OVER_RUNNERS_UP = 2.0  # the best matching of unrelated networks keeps up to 1.4 times the links of the next best
OVER_CONTROL = 1.2  # look-alikes within one network outnumber those between two, so a small margin will do
DEVIATIONS = 3.0  # of a count, added to either margin

# Evidence from links
VISITS = 1000  # what the search for one user's candidates may spend
LEAST_PROPOSING_SHARE = 0.05  # of the likeliest inferred link; fainter ones count as evidence but propose no pairs
CIRCLE = 32  # the users two hops away that stand for a user's circle
SMOOTHING = 0.3  # keeps one shared neighbour of two loners from looking like a perfect match
WALK_STEPS, CONTINUE = 4, 0.85  # of a walk from an anchor; the second is its chance of going on rather than restarting
NEAREST_ANCHORS, WALK_VISITS, WALK_CANDIDATES = 24, 500, 5  # they keep positions sparse
WELL_MATCHED = 0.15  # below this share of users with a sure link, position is all that ranks the rest
MOST_CANDIDATES, WIDE_PAIRS = 300, 3_000_000  # that it then ranks for each user, and in all
STRONGEST = 24  # a user's links that propose candidates by weight
RANKS = 24  # labels for weights and times; a blur makes neighbouring ones alike
PRIOR_LINKS, SURVIVAL_PRIOR_LINKS = 3.0, 20.0  # a label seen on fewer links counts as a usual one
NATS = 8.0  # the log-likelihood ratio that counts as a similarity of 1
FEWEST_OF_A_MIX = 20  # a rarer mix of types on one link could not be learned
# No one bin suits all data: a call and its text are minutes apart, and two friendships weeks.
BINS_IN_THE_SPAN = {"long_link_time": 24, "link_time": 240, "fine_link_time": 2400, "finest_link_time": 24_000}

# Evidence from profiles and priors
MOST_SINGLE_TEXTS, MOST_SINGLE_NUMBERS = 6, 8  # up to so many columns are also weighed one by one
FEWEST_DISTINCT = 6  # a number with fewer values is a category
MOST_TWINS = 1000  # a profile that so many share can speak for or against a pair, but cannot point to one
MOST_DIMENSIONS = 64  # more numbers are projected, which bounds the cost of a pair
HASH_TABLES, USERS_IN_A_BUCKET = 16, 16  # of the search for near points
MOST_PAIRED_TEXTS, SAMPLED_USERS = 30, 2000  # they bound the cost of pairing columns
LEAST_LIKENESS = 0.5  # of two columns that are taken to be one
FEWEST_TO_JUDGE = 10  # likely pairs that can show whether columns or a prior are right
BY_CHANCE = 0.001  # a prior is left out unless chance would do as well more rarely than this
