"""Work on a real cluster of processes on loopback. It prints what it found, as JSON.

It is a script because a cluster leaves threads and warnings behind in its process.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np
import psutil
from distributed import Client, LocalCluster

import stochsim
import stochsim.dask

LOOPBACK = "127.0.0.1"


def die_once(block, marker, block_id=None):
    if block_id == (3, 2) and not os.path.exists(marker):
        Path(marker).write_text(str(os.getpid()))
        os._exit(1)
    return block


def restart(client, folder):
    before, marker = client.run(os.getpid), str(Path(folder, "died"))
    ours, theirs = stochsim.dask.default_rng(1), stochsim.default_rng(1)
    counts = ours.poisson(ours.gamma(2.5, size=(900, 700), chunks=150))
    found = counts.map_blocks(die_once, marker, meta=counts._meta).persist().compute()
    client.wait_for_workers(2, timeout=120)
    dead, after = int(Path(marker).read_text()), client.run(os.getpid)

    sphere, adaptive = (
        stochsim.UniformSphere(3),
        stochsim.AdaptiveRejection(logpdf=lambda x: -x * x),
    )
    points = stochsim.dask.sample(sphere, 1000, chunks=300, rng=2)
    rejected = stochsim.dask.sample(adaptive, 1000, chunks=300, rng=2)
    return {
        "a worker was replaced": dead in before.values() and dead not in after.values(),
        "counts": np.array_equal(found, theirs.poisson(theirs.gamma(2.5, size=(900, 700)))),
        "sphere": np.array_equal(points.compute(), sphere.sample(1000, rng=2)),
        "rejection": np.array_equal(rejected.compute(), rejected.compute(scheduler="sync")),
    }


def peak_bytes():
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return psutil.Process().memory_info().rss


def reduce(client, _folder):
    x = stochsim.dask.default_rng(1).standard_normal(10**10, chunks=2**23)
    total, last = client.compute([x.sum(), x[-3:]], sync=True)
    return {"sum": total, "last": last.tolist(), "peak": max(client.run(peak_bytes).values())}


if __name__ == "__main__":
    with (
        LocalCluster(
            host=LOOPBACK,
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            dashboard_address=f"{LOOPBACK}:0",
            worker_dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=sys.argv[2],
        ) as cluster,
        Client(cluster) as client,
    ):
        print(json.dumps({"restart": restart, "reduce": reduce}[sys.argv[1]](client, sys.argv[2])))
