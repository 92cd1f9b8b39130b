from tests.governance.conftest import office

__all__ = ["office"]
