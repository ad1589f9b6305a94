from tests.sweep.files.conftest import save

__all__ = ["save"]
