"""The watch on the harmonised maximum and minimum clearing prices (AMP 7.5)."""
