"""One module per area, whose functions are registered with `@task` or `@every`."""
