"""The CACM annual report (AMP 4): `sources` reads the figures, and each chapter has a module."""
