"""Long runs in parts: on threads or a cluster, with checkpoints."""
