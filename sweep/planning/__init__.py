"""From a job to its points, its blocks and its cost."""
