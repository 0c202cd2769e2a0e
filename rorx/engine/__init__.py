"""The one evaluation path, the lazy sweep built on it, and archives."""
