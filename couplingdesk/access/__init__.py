"""Parties, users and how they get in: tokens, browser sessions, invitations and single sign-on."""
