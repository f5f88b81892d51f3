"""Every limit of size or work past which a request is refused, or an answer is cut and says so."""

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

# Formulas

#: The most symbols and operations in a formula that is handed out.
FORMULA = 200_000
#: The most ways to interleave the two sides of a trek whose self-loops are symbols.
INTERLEAVINGS = 3000
