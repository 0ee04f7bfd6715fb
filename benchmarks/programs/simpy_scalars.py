"""An M/M/1 queue in SimPy, whose times are scalar draws from a Generator."""

import numpy as np
import simpy

CUSTOMERS = 10_000


def main():
    rng = np.random.default_rng(1)
    env, found_busy = simpy.Environment(), []
    server = simpy.Resource(env)

    def customer():
        found_busy.append(server.count)
        with server.request() as request:
            yield request
            yield env.timeout(rng.exponential(0.5))

    def arrivals():
        for _ in range(CUSTOMERS):
            yield env.timeout(rng.exponential(1.0))
            env.process(customer())

    env.process(arrivals())
    env.run()
    print("fraction who wait:", np.mean(found_busy))
    print("last departure:", env.now)


if __name__ == "__main__":
    main()
