"""The Ising model on a square lattice, by the Metropolis algorithm in a numba loop."""

import numba
import numpy as np

SIDE, TEMPERATURE, SWEEPS = 64, 2.0, 1000


@numba.njit
def magnetisations(seed):
    np.random.seed(seed)
    spins, history = np.ones((SIDE, SIDE), np.int64), np.empty(SWEEPS)
    for sweep in range(SWEEPS):
        for _ in range(SIDE**2):
            i, j = np.random.randint(SIDE), np.random.randint(SIDE)
            field = spins[i - 1, j] + spins[(i + 1) % SIDE, j]
            field += spins[i, j - 1] + spins[i, (j + 1) % SIDE]
            if np.random.random() < np.exp(-2 * spins[i, j] * field / TEMPERATURE):
                spins[i, j] *= -1
        history[sweep] = abs(spins.mean())
    return history


def main():
    print("magnetisation:", magnetisations(1)[100:].mean())


if __name__ == "__main__":
    main()
