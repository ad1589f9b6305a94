"""Reading and checking a job."""
