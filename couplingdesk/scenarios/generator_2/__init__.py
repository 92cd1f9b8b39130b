"""The generator of full-size, varied orders around the clearing price. docs/scenarios.md has its rules.

A stored scenario must give the same day in every release, so a change to what it draws is a new generator.
"""
