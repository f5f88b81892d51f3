"""Every limit of size or work past which a request is refused, or an answer is cut and says so."""

# Models

#: The most nodes for which a full matrix is built: 800 MB of floats.
DENSE_NODES = 10_000
#: With a pair and more nodes than this, a comparison makes full matrices only if they are read.
COMPARED_NODES = 1000
#: The most characters in a typed number, and its largest exponent.
TYPED_DIGITS = 1000
#: The most nodes and edges of a random model or an example, counted together.
GENERATED = 10_000_000

# Studies

#: The most models in one study, over all its settings.
STUDY_MODELS = 1_000_000
#: The most worker processes that Windows can wait for.
WINDOWS_JOBS = 61
#: The most numbers in one sample: 2 GB of floats.
SAMPLED = 250_000_000
#: The most nodes, with their ancestors, that sortability or sampling solves again in fractions.
SOLVED_AGAIN = 300
#: The most nodes that are standardised, or for formulas edges: without cycles, and with them.
STANDARDIZED = {"float": (5000, 5000), "exact": (100, 15), "symbolic": (25, 5)}

# Constraints

#: The most statements that one listing tests, and the most that it holds.
STATEMENTS_TESTED, STATEMENTS_LISTED = 100_000_000, 2_000_000
#: The most conditioning sets that one listing goes through.
CONDITIONING_SETS = 100_000
#: The most nodes, with their ancestors, for generic Lyapunov ranks; and the most of them on cycles.
RANK_NODES, RANK_NODES_ON_CYCLES = 2000, 400

# Treks

#: The most treks that are listed for one entry, in each arithmetic.
TREKS = {"float": 1_000_000, "exact": 200_000, "symbolic": 5_000}
#: The most treks that are listed to sum an endless series, for a rule without a solver.
ENDLESS_TREKS = 250_000
#: The greatest length that treks are counted or summed up to, in each arithmetic.
LENGTH = {"float": 1_000_000, "exact": 2000, "symbolic": 200}
#: The greatest length that a `LengthRule` sums up to, and the most numbers that it keeps for that.
POWERS, POWER_ENTRIES = 1500, 100_000_000
#: The treks that a rule may turn down in a row, counted by their nodes, before listing gives up.
PASSED_OVER = 20_000_000
#: The steps of the search for the largest terms, and how many more for each term asked for.
SEARCH_STEPS, SEARCH_STEPS_PER_TERM = 50_000, 50
#: The most edges on treks with cycles that the search takes on.
SEARCH_EDGES = 5000
#: The most treks that are looked through for the largest terms, where there is no search.
SCANNED_TREKS = 200_000

# Files

#: The most bytes in a file of a model, and in a file of data for fitting.
FILE_BYTES, DATA_BYTES = 256 * 2**20, 2**30
#: The most that a file may hold, by the words that a refusal uses.
IN_A_FILE = {
    "nodes": 1_000_000,
    "cells in a table": 30_000_000,
    "rows in a sheet": 2**20,
    "bytes in an unpacked archive": 256 * 2**20,
    "levels of nesting": 50,
    "columns in a printed table": 200,
    # These would otherwise grow faster than the file.
    "edges made by groups of nodes": 250_000,
    "digits in an expression": 5_000,
    "names in ranges": 250_000,
    "characters that R code adds to one value": 1_000_000,
    "characters that R code joins in all": 250_000_000,
}
#: The largest exponent in an expression of a model file.
FILE_EXPONENT = 1000
#: The most rows above the header of a table, and the most remarks below its last row.
TITLE_ROWS = 30
#: The most covariances that lavaan's or Mplus's defaults add for a fit, or are written as zeros.
ADDED_COVARIANCES = 10_000
#: The most nodes of a standardised solution whose type is found by trying each.
STANDARDIZED_NODES = 1_000

# Path treks

#: The steps that go into counting the simple paths of one side, or sorting them by length.
PATH_STEPS = 500_000
#: The most nodes in a strong component whose path treks get coefficients in floats.
PATH_COMPONENT = 1000
#: The work of the search for the largest path terms, in steps of about a microsecond, and how much
#: more for each term asked for.
PATH_SEARCH, PATH_SEARCH_PER_TERM = 3_000_000, 200
#: The work, in such steps, of computing again with more digits a coefficient that floats have lost.
PATH_MENDING = 5_000_000
#: For sums by length or edge without a list of treks: the numbers held, and the work, for one side.
PATH_SUM_ENTRIES, PATH_SUM_STEPS = 4_000_000, 10_000_000

# Formulas

#: The most symbols and operations in a formula that is handed out.
FORMULA = 200_000
#: The most ways to interleave the two sides of a trek whose self-loops are symbols.
INTERLEAVINGS = 3000

# Fitting and identifiability

#: The most nodes, and the most free weights, of a model that is fitted or identified.
FITTED_NODES, FREE_WEIGHTS = 300, 1500
#: The most covariances of latent nodes, with any node, in the Lyapunov test of identifiability.
LATENT_PAIRS = 1500
#: The most starts of one fit, and the most steps from each.
FIT_STARTS, FIT_STEPS = 20, 500
#: The greatest length that the series of a `LengthRule` may need in a fit; a multiple of 3.
FITTED_LENGTH = 600
#: The most values that `trekgraph fit` simulates.
SIMULATED_VALUES = 100_000_000

# Solvers and stability

#: The most work of a solver for one question, in steps of about a microsecond.
EXACT_WORK, SYMBOLIC_WORK = 4e7, 7e6
#: Work in fractions that its forecast has let in may take this many times `EXACT_WORK` more.
EXACT_GRACE = 1.5
#: The most symbols in a model that is solved in formulas.
SYMBOLS = 1000
#: The most multiplications that the sparse LU form of a cyclic component may need.
LU_WORK = 1e11
#: The most floats that the sums by edge of `lyapunov-horizon` may keep: 2 GB.
HORIZON_FLOATS = 250_000_000
#: The most nodes on which a slower method is tried where a Schur form loses digits.
DOUBLED_NODES = 1000
#: The most nodes of a strong component whose eigenvalues or rank are computed only to judge it.
JUDGED_NODES = 2000
#: A close call on stability is settled in integers of up to this many bits, and this many products.
JUDGED_BITS, JUDGED_PRODUCTS = 60_000, 3e6
#: The most nodes of a strong component on which fractions settle whether I − B is singular.
JUDGED_SINGULAR = 24
#: The most nodes on which `check` tries a rule, and one that has no solver and so sums treks.
CHECK_SOLVED, CHECK_SUMMED = 1000, 50

# Figures

#: The most nodes, and edges between them, in one panel of a drawing.
DRAWN_NODES, DRAWN_EDGES = 500, 1000
#: Past either, a drawing leaves out self-loops and weights unless they are asked for.
LABELLED_NODES, LABELLED_EDGES = 25, 50
#: Past this many nodes, a result for a pair is drawn on that pair's treks alone.
FOCUS_NODES = 12
#: The most characters in a name or a title, and of a formula before it is cut short.
DRAWN_TEXT, DRAWN_FORMULA = 500, 90
#: The most treks in a gallery.
GALLERY = 48
#: The seconds that a drawing may take unless told, and when a notebook draws unasked.
DRAWING_SECONDS, NOTEBOOK_SECONDS = 30, 5
#: The most pixels in a PNG, and along one side of it. Past them its resolution is lowered.
PNG_PIXELS, PNG_SIDE = 25_000_000, 16_000
#: The most nodes that are all named in a plot.
PLOT_NAMES = 60
#: The most nodes of a heat map with numbers in its cells, and with a cell for each entry.
HEATMAP_VALUES, HEATMAP_CELLS = 40, 400
#: The most pairs in a report, rows in a table of treks, and rows in another table.
REPORT_PAIRS, REPORT_TREKS, REPORT_ROWS = 50, 1000, 30

# Large models

#: The most work of iteration for one question, in entries of M read; but a model of any size gets
#: this many products with a vector.
ITERATION_WORK, ITERATION_PRODUCTS = 4e10, 10_000
#: The most vectors that iteration keeps for one node, and the most floats in all of them: 4 GB.
ITERATION_STEPS, ITERATION_FLOATS = 1000, 500_000_000

# Series

#: The most pairs of a left and a right node that sums by length keep a number for.
LENGTH_PAIRS = 100_000_000
#: Where the terms do not sum absolutely and the rates differ, the most such pairs for a verdict.
VERDICT_PAIRS = 40_000
#: The most pairs, or under LAN the most nodes on both sides, on which terms of mixed signs can be
#: proved to diverge. Where both sides have the same nodes, (a, b) and (b, a) are one pair.
VERDICT_STATES = 1000
#: The multiplications spent on showing that sums by length converge, but at least 300 steps.
VERDICT_WORK = 300_000_000
