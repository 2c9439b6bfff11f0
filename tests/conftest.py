import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

# Some tests use the benchmarks' scores. Coming last, the checkout hides no installed wheel.
sys.path.append(str(Path(__file__).resolve().parents[1]))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def s3():
    """The URL of a bucket on a server at the loopback, which worker processes can reach too."""
    server = pytest.importorskip("moto.server").ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    s3fs, fsspec = pytest.importorskip("s3fs"), pytest.importorskip("fsspec")
    server.start()
    address = "http://{}:{}".format(*server.get_host_and_port())
    settings = {"endpoint_url": address, "key": "dummy", "secret": "dummy"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setitem(fsspec.config.conf, "s3", settings)
        for name, value in settings.items():
            patch.setenv(f"FSSPEC_S3_{name.upper()}", value)
        s3fs.S3FileSystem().makedirs("lake", exist_ok=True)  # the servers share their store
        yield "s3://lake"
    server.stop()
