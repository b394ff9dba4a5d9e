"""The worker process, and the jobs that wait for it without blocking Blender."""
