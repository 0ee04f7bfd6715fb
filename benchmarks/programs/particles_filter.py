"""A bootstrap particle filter from the `particles` package, on a linear Gaussian model."""

import numpy as np
import particles
from particles import kalman, state_space_models

MODEL = kalman.LinearGauss(rho=0.9, sigmaX=1.0, sigmaY=1.0)
STEPS, PARTICLES = 500, 10_000


def observations():
    np.random.seed(0)
    return MODEL.simulate(STEPS)[1]


def main():
    data = observations()
    smc = particles.SMC(fk=state_space_models.Bootstrap(ssm=MODEL, data=data), N=PARTICLES)
    smc.run()
    exact = kalman.Kalman(ssm=MODEL, data=data)
    exact.filter()
    print("error in the log-likelihood:", smc.logLt - np.sum(exact.logpyt))
    print("last filtered mean:", np.average(smc.X, weights=smc.W))


if __name__ == "__main__":
    main()
