"""AM 4(4) to 4(7): a first solution quickly, then better ones until the best is proven or a limit is met."""
