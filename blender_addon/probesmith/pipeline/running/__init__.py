"""The ways to run, none of which changes a result: chunks, cache, child process, cluster and progress."""
