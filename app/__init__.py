"""The live app: a server on this machine alone, its jobs, and its page."""
