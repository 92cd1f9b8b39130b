"""Telling people and tools what happened: notifications, e-mail, webhooks and notices of deadlines."""
