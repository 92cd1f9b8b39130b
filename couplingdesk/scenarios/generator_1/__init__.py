"""The generator of release 0.1.0, which shrinks added orders to fit their zone.

It is kept so that the days of that release's assessments can be built again, byte for byte. Do not change it.
"""
