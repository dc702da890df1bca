import numba
import pytest

from teletraffic.compiled import helpers
from teletraffic.compiled.functions import Mode


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty cache, here and in any child, and no state left by another test."""
    folder = tmp_path / "cache"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
    numba.config.reload_config()
    monkeypatch.setattr(Mode, "tuned", True)
    monkeypatch.setattr(helpers, "_offers", [])
    monkeypatch.setattr(helpers, "_started", [])
    yield folder
    helpers.stop()
    monkeypatch.undo()
    numba.config.reload_config()
