"""Faults of a dask cluster. Each cluster here is our own, on the loopback address."""

import logging
import sys

import pytest
from distributed import Client, LocalCluster

import refimpl
from refimpl._workers import cluster as _cluster
from refimpl._workers.processes import Runner


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )


def test_no_workers(refused, monkeypatch):
    monkeypatch.setattr(_cluster, "_WORKER_SECONDS", 0.5)
    with local_cluster(0) as cluster:
        refused(
            "no workers", f"table theta --k 1,2 --out t --scheduler {cluster.scheduler_address}"
        )


def test_a_worker_with_another_refimpl_or_none(refused):
    def change_version():
        from refimpl._workers import cluster as _cluster

        _cluster.fingerprint = lambda: "0"

    def uninstall():
        sys.modules["refimpl"] = None

    with local_cluster(1) as cluster, Client(cluster, set_as_default=False) as client:
        command = f"table theta --k 1,2 --out t --scheduler {cluster.scheduler_address}"
        client.run(change_version)
        refused("another version of refimpl", command)
        client.run(uninstall)
        refused("does not have refimpl", command)


def test_a_lost_scheduler(monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 2)
    monkeypatch.setattr(_cluster, "_WORKER_SECONDS", 2)
    with local_cluster(1) as cluster:
        results = Runner(scheduler=cluster.scheduler_address).map(abs, range(10**9), 10**9)
        assert next(results) == 0
    with pytest.raises(refimpl.RefimplError, match="dask scheduler"):
        list(results)


def test_dasks_own_logs_do_not_reach_the_terminal():
    records, logger = [], logging.getLogger("distributed.client")
    handler = logging.Handler()
    handler.emit = records.append
    logger.parent.addHandler(handler)
    with local_cluster(1) as cluster:
        with _cluster.Cluster(cluster.scheduler_address):
            logger.error("during")
        logger.error("after")
    logger.parent.removeHandler(handler)
    assert {"during", "after"} & {record.msg for record in records} == {"after"}
