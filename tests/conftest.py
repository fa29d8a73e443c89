import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
    phases=[Phase.explicit, Phase.generate],  # cases come from seeds, which do not shrink
)
settings.load_profile("seeded")


def unavailable(reason):
    """Skip a test that cannot have what it needs; in CI that is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data."""
    folder = os.environ.get("MIXEDTRAFFIC_DATA")
    if not folder or not Path(folder).is_dir():
        unavailable("needs public data: set MIXEDTRAFFIC_DATA to its folder")
    return Path(folder)
