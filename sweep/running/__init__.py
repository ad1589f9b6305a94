"""The driver, and what runs on each worker."""
