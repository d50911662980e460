"""Worker processes, jobs and stored runs."""
