"""Policy sweeps and sensitivity analyses, on this machine or a cluster."""
