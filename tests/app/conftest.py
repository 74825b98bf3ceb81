from support.app import client, tab
from support.browser import browser

__all__ = ["browser", "client", "tab"]
