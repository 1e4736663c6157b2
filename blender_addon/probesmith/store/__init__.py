"""Our own files: records, results, training samples and the cache, each written whole or not at all."""
