"""What one call may use: threads or an executor, effort, and a progress bar."""
