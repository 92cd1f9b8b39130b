"""Telling other tools what happened: webhooks, their deliveries, and notices of deadlines."""
