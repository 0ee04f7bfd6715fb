"""An M/G/1 queue in SimPy, whose times come from frozen SciPy distributions."""

import numpy as np
import simpy
from scipy import stats

CUSTOMERS = 10_000
INTERARRIVAL = stats.expon(scale=1.0)
SERVICE = stats.gamma(2.0, scale=0.25)


def customer(env, server, waits):
    arrived = env.now
    with server.request() as request:
        yield request
        waits.append(env.now - arrived)
        yield env.timeout(SERVICE.rvs())


def arrivals(env, server, waits):
    for _ in range(CUSTOMERS):
        yield env.timeout(INTERARRIVAL.rvs())
        env.process(customer(env, server, waits))


def main():
    np.random.seed(1)
    env, waits = simpy.Environment(), []
    env.process(arrivals(env, simpy.Resource(env), waits))
    env.run()
    print("mean wait:", np.mean(waits))
    print("longest wait:", max(waits))


if __name__ == "__main__":
    main()
