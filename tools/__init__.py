"""Scripts for contributors.

The checker of results, the speed baseline and the makers of synthetic days judge the engine from outside, so
they import nothing of the product. `reference` writes two pages of the manual from its code.
"""
