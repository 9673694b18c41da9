import pytest

from controller.store import StorePlace


@pytest.fixture
def place(tmp_path):
    return StorePlace(tmp_path / "trip #1?.sqlite3", "box-1", simulated=False)
