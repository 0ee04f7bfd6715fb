"""How long do savings last, with a fixed withdrawal and random monthly returns?"""

import numpy as np

PATHS, YEARS = 200_000, 30
SAVINGS, MONTHLY_WITHDRAWAL = 500_000.0, 2_000.0

np.random.seed(2026)
wealth = np.full(PATHS, SAVINGS)
for year in range(1, YEARS + 1):
    for _ in range(12):
        wealth *= np.random.normal(1.004, 0.035, PATHS)
        wealth -= MONTHLY_WITHDRAWAL
    if year % 10 == 0:
        broke, median = np.mean(wealth <= 0), np.median(wealth)
        print(f"After {year} years: {broke:7.3%} have run out, and the median is {median:,.2f}")
