"""The cache is in `core.cache`."""

from ..core.cache import Cache, open_cache

__all__ = ["Cache", "open_cache"]
