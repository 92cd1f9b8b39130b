"""Getting the runs done: stages, batches, engines, and the exchange with an engine that is run elsewhere."""
