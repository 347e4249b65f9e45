"""Load and plot clipsweep's results, and run its OFDM receivers on NumPy arrays."""

__version__ = "1.0.0"
