"""A synthetic market with its people, played through the HTTP API like any other user's work.

The orders, parties and incidents are invented. Work is counted, and every verdict is computed.
"""
