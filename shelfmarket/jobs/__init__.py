"""Long work in batches: local workers, clusters, and a journal that survives a kill."""
