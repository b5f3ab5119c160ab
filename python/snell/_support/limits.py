"""The largest jobs that snell takes. Past these, a request is more likely a slip than a need."""

ASSETS = 2_000
FACTORS = 64
FORWARDS = 2_000
DATES = 100_000
BASIS_TERMS = 1_000
RIDGES = 512
LEADERS = 16
INNER_PATHS = 10**7
PATHS = 10**12
# Far beyond any contract, and far short of where sums of times lose their meaning.
YEARS = 1e4
# Of rates, yields, volatilities and the like, per year.
RATE = 10**6
# Nominal seconds of one core, for work that the method's own settings fix. A larger `max_effort` raises it.
EFFORT = 3600

# Times closer than this share of the maturity are one date.
SAME_TIME = 1e-10


def require_dates(count: float, what: str, advice: str) -> None:
    """Refuse a timeline of more than `DATES` dates."""
    if count > DATES:
        raise ValueError(f"{what} would need {count:,.0f} dates, and the limit is {DATES:,}; {advice}")


def require_effort(effort: float, max_effort: float, what: str, advice: str) -> None:
    """Refuse work of more than `EFFORT`, unless the caller has allowed that much."""
    if effort > (limit := max(EFFORT, max_effort)):
        raise ValueError(
            f"{what} would take about {effort:,.0f} seconds of one core, and the limit is {limit:,.0f}; "
            f"{advice}, or raise max_effort"
        )
