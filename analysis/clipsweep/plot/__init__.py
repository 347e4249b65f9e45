"""Figures from result files."""

from .drawing import figure

__all__ = ["figure"]
