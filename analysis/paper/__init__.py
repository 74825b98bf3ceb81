"""The paper's tables, recomputed and set beside the published ones."""
